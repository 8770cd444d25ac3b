from slfcli.main import main

main()
