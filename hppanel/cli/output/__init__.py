"""What the command puts out.

streams                      closed standard streams
results, preview, pictures   a file, a pipe or the terminal; --plot
console                      messages and progress, on standard error
"""
