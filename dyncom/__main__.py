from dyncom._cli.app import main

main()
