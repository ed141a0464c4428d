// Command generate writes the synthetic data of the bundled examples into the folder it is given.
package main

import (
	"log"
	"math"
	"os"
	"path/filepath"
	"strconv"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: generate FOLDER")
	}
	for name, content := range files() {
		if err := os.WriteFile(filepath.Join(os.Args[1], name), content, 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

// files returns the content of every generated file, by name.
func files() map[string][]byte {
	all := map[string][]byte{
		"start-flat.csv": flatStart().csv(),
		"start-true.csv": noisyTrueStart().csv(),
		"weave.png":      weave(false),
		"weave-torn.png": weave(true),
	}
	for name, generate := range map[string]func() (train, test table){
		"sinc":             sinc,
		"spectral-mixture": spectralMixture,
		"quasi-periodic":   quasiPeriodic,
		"friedman":         friedman,
		"gauges":           gauges,
	} {
		train, test := generate()
		all[name+".csv"], all[name+"-test.csv"] = train.csv(), test.csv()
	}
	return all
}

type table struct {
	header string
	rows   [][]float64
}

// csv rounds to six decimals, which hides the last-bit differences between processors.
func (t table) csv() []byte {
	text := []byte(t.header + "\n")
	for _, row := range t.rows {
		for _, value := range row {
			text = append(strconv.AppendFloat(text, math.Round(value*1e6)/1e6, 'f', -1, 64), ',')
		}
		text[len(text)-1] = '\n'
	}
	return text
}
