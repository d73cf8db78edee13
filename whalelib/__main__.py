import sys

from whalelib.cli import main

sys.exit(main())
