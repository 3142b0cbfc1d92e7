"""``python -m boostcp_core.cli``, for when the ``boostcp`` script is not on the PATH."""

import sys

from boostcp_core.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
