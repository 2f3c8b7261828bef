from tailcheck.cli import main

main()
