from riskportal.cli import main

main()
