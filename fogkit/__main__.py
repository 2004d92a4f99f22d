from fogkit.cli import main

main()
