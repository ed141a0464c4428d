//go:build gpu

// Command compile prints the PTX of a CUDA C file, for sm_61 and later, by NVIDIA's NVRTC.
package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"gorgonia.org/cu/nvrtc"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: compile FILE.cu")
	}
	ptx, err := compile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(ptx)
}

func compile(path string) (string, error) {
	source, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	program, err := nvrtc.CreateProgram(string(source), filepath.Base(path))
	if err != nil {
		return "", err
	}
	failure := program.Compile("--gpu-architecture=compute_61", "--std=c++17")
	warnings, err := program.GetLog()
	if err != nil {
		return "", err
	}
	warnings = trim(warnings)
	if failure != nil || warnings != "" {
		return "", fmt.Errorf("%s does not compile cleanly:\n%s", path, warnings)
	}
	ptx, err := program.GetPTX()
	return trim(ptx), err
}

func trim(text string) string { return strings.TrimRight(text, "\x00\n") }
