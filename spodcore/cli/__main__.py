from spodcore.cli import main

main()
