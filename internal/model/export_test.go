package model

// For the tests, which need the packages that import this one.
var (
	File  = modelFile
	Parse = parseModel
)
