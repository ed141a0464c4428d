// Package configs embeds the example configs and their data, so that an installed fkl can write them out.
package configs

import "embed"

//go:generate go run ./generate data

// Files holds each example's config and data, by the paths that Example.Files gives.
//
//go:embed *.yaml data/*.csv data/*.png
var Files embed.FS

// Example is a config, NAME.yaml, with its data.
type Example struct {
	Name, Summary string
	// Data names its files in the folder data.
	Data []string
	// Then lists the commands worth running once it is trained.
	Then []string
}

// Files returns the paths of the example's config and data.
func (e Example) Files() []string {
	paths := []string{e.Name + ".yaml"}
	for _, name := range e.Data {
		paths = append(paths, "data/"+name)
	}
	return paths
}

// Examples returns the bundled examples, the simplest first.
func Examples() []Example {
	const spectrum = "fkl sample-kernels --domain frequency --plot spectrum.png -o spectrum.csv"
	score := func(name string) string { return "fkl evaluate --at data/" + name + "-test.csv --plot forecast.png" }
	pair := func(name string, more ...string) []string {
		return append([]string{name + ".csv", name + "-test.csv"}, more...)
	}
	return []Example{
		{"precip", "the last 65 days of the year's precipitation in Seattle and New York", []string{"weather.csv"},
			[]string{"fkl predict --plot forecast.png", "fkl sample-kernels --plot kernels.png -o kernels.csv"}},
		{"airline", "four years of monthly airline passengers from the eight before", []string{"airline.csv"},
			[]string{"fkl evaluate --plot forecast.png", "fkl inspect"}},
		{"bikes", "regressors and holidays: daily bicycle hires from the weather", []string{"bikes.csv"},
			[]string{"fkl evaluate --plot forecast.png", "fkl inspect"}},
		{"sinc", "a gap that hides a whole peak of a pattern", pair("sinc"),
			[]string{score("sinc")}},
		{"spectral-mixture", "recover a known spectrum with two peaks", pair("spectral-mixture"),
			[]string{spectrum, score("spectral-mixture")}},
		{"quasi-periodic", "recover a known quasi-periodic kernel", pair("quasi-periodic"),
			[]string{spectrum, score("quasi-periodic")}},
		{"start-flat", "the quasi-periodic fit, started from a flat spectrum", pair("quasi-periodic", "start-flat.csv"),
			[]string{score("quasi-periodic")}},
		{"start-true", "the quasi-periodic fit, started near the true spectrum", pair("quasi-periodic", "start-true.csv"),
			[]string{score("quasi-periodic")}},
		{"friedman", "many inputs, two of which do not matter", pair("friedman"),
			[]string{"fkl inspect", score("friedman")}},
		{"weave", "an image: extend a woven pattern", []string{"weave.png"},
			[]string{"fkl predict --size 192x96 -o extended.png"}},
		{"weave-torn", "an image: fill a hole", []string{"weave-torn.png"},
			[]string{"fkl predict -o mended.png"}},
		{"gauges", "related tasks: fill a river gauge's outage from two others", pair("gauges"),
			[]string{score("gauges")}},
		{"penguins", "two classes: a penguin's sex from its measurements", pair("penguins"),
			[]string{score("penguins"), "fkl predict --at data/penguins-test.csv"}},
	}
}
