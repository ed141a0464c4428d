// Command fkl forecasts, fills gaps and classifies with Gaussian processes whose kernel is learned.
package main

import (
	"os"

	"fkl/internal/cli"
)

func main() {
	os.Exit(cli.Main())
}
