from hppanel.cli import main

main()
