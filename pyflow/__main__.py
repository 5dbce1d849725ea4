from pyflow.cli import main

main()
