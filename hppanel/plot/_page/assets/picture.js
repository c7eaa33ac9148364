// The chart as a picture that stands alone, with its heading, legend and caption: to save, and to print.

const PICTURE = { width: 900, chartHeight: 540, edge: 16, font: "Arial, Helvetica, sans-serif" };
const LINE_HEIGHT = 1.45;

function svgElement(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const ruler = element("canvas").getContext("2d");

function textWidth(text, size, weight = "normal") {
  ruler.font = `${weight} ${size}px ${PICTURE.font}`;
  return ruler.measureText(text).width;
}

/** XML cannot hold control characters. */
const svgText = (text, attributes) => svgElement("text", attributes, text.replace(/\p{Cc}/gu, " "));

/** Parts are added from the top down. */
class Picture {
  constructor() {
    this.parts = [];
    this.height = PICTURE.edge;
  }

  addText(text, size, { weight = "normal", fill = "#1d2733" } = {}) {
    const lines = [];
    for (const word of text.match(/\S+/g) ?? []) {
      const longer = `${lines.at(-1)} ${word}`;
      if (lines.length && textWidth(longer, size, weight) <= PICTURE.width - 2 * PICTURE.edge) lines.splice(-1, 1, longer);
      else lines.push(word);
    }
    for (const line of lines) {
      const y = this.height + size;
      this.parts.push(svgText(line, { x: PICTURE.edge, y, "font-size": size, "font-weight": weight, fill }));
      this.height += size * LINE_HEIGHT;
    }
  }

  addLegend(entries) {
    const [size, swatchWidth, between] = [13, 24, 16];
    const styles = {
      dot: { "stroke-dasharray": "2 2" },
      dash: { "stroke-dasharray": "6 4" },
      area: { "stroke-width": 10, opacity: 0.3 },
    };
    let x = PICTURE.edge;
    for (const [text, stroke, style] of entries) {
      const width = swatchWidth + textWidth(text, size);
      if (x > PICTURE.edge && x + width > PICTURE.width - PICTURE.edge) {
        x = PICTURE.edge;
        this.height += size * LINE_HEIGHT;
      }
      const y = this.height + size;
      const mark = style === "ring"
        ? svgElement("circle", { cx: x + 9, cy: y, r: 4, stroke, fill: "white" })
        : svgElement("path", { d: `M${x} ${y}h18`, stroke, "stroke-width": 2, ...styles[style] });
      this.parts.push(mark, svgText(text, { x: x + swatchWidth, y: y + 4, "font-size": size, fill: "#1d2733" }));
      x += width + between;
    }
    this.height += 2 * size;
  }

  /** Drawn anew, so that the window's size does not matter. Printing cannot wait, and plotly draws lines at once. */
  addChart(chart) {
    const box = document.body.appendChild(element("div", { className: "aside" }));
    chart.drawIn(box, PICTURE.width, PICTURE.chartHeight);
    const drawn = new DOMParser().parseFromString(Plotly.Snapshot.toSVG(box), "image/svg+xml").documentElement;
    box.remove();
    this.parts.push(svgElement("g", { transform: `translate(0 ${this.height})` }, drawn));
    this.height += PICTURE.chartHeight + 6;
  }

  toSvg() {
    const [width, height] = [PICTURE.width, Math.ceil(this.height + PICTURE.edge)];
    const attributes = { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": PICTURE.font };
    return svgElement("svg", attributes, svgElement("rect", { width, height, fill: "white" }), ...this.parts);
  }
}

function pictureOf(chart) {
  const picture = new Picture();
  picture.addText(document.title, 19, { weight: "bold" });
  picture.addText([byId("chosen").textContent, byId("zoomed").textContent].filter(Boolean).join(" · "), 15);
  picture.addLegend(chart.legend);
  picture.addChart(chart);
  for (const id of ["caption", "units"]) picture.addText(byId(id).textContent, 12, { fill: "#5c6875" });
  return picture.toSvg();
}
