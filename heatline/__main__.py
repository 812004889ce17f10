from heatline.cli import main

main()
