package main

import (
	"bytes"
	"image/png"
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

// meaning decodes a picture, since its compressed bytes vary with the Go release.
func meaning(t *testing.T, name string, content []byte) any {
	t.Helper()
	if filepath.Ext(name) != ".png" {
		return string(bytes.ReplaceAll(content, []byte("\r\n"), []byte("\n")))
	}
	picture, err := png.Decode(bytes.NewReader(content))
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

func TestCommittedFilesAreCurrent(t *testing.T) {
	for name, want := range files() {
		got, err := os.ReadFile(filepath.Join("..", "data", name))
		if err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(meaning(t, name, got), meaning(t, name, want)) {
			t.Errorf("%s is stale; run go generate ./configs", name)
		}
	}
}
