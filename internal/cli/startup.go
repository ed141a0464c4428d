package cli

import _ "fkl/internal/memory/startup" // refuses a memory limit under which the process could not start
