from hppanel.cli import run

run()
