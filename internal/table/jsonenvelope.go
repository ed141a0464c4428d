package table

import (
	"bytes"
	"slices"
)

// Web services wrap a table in an object, beside notes on it: {"latitude": 52.5, "hourly": {"time": […], …}}.

// wrappedTable returns the one member of an object that holds a table, at most so many objects deep, with
// the keys that lead to it. An object with an array beside it is itself a table of columns.
func wrappedTable(object []byte, depth int) (path []string, table []byte) {
	members := 0
	for key, value := range allItems(object) {
		members++
		var within []string
		switch {
		case members > partRows || members == 1 && isValue(key): // an index, and no envelope
			return nil, nil
		case !isContainer(value):
			continue
		case value[0] == '[' && firstItem(value) != nil && !isContainer(firstItem(value)):
			return nil, nil
		case isRecords(value) || isColumns(value):
		case value[0] == '{' && depth > 1:
			within, value = wrappedTable(value, depth-1)
		default:
			continue
		}
		if value != nil && table != nil {
			return nil, nil
		}
		if value != nil {
			path, table = slices.Concat([]string{string(key)}, within), value
		}
	}
	return path, table
}

// isRecords reports whether a container is an array of objects.
func isRecords(container []byte) bool {
	return container[0] == '[' && bytes.HasPrefix(firstItem(container), []byte("{"))
}

// isColumns reports whether a container is an object of several named arrays of plain values.
func isColumns(container []byte) bool {
	columns := 0
	for key, value := range allItems(container) {
		if container[0] != '{' || isValue(key) || value[0] != '[' || isContainer(firstItem(value)) {
			return false
		}
		columns++
	}
	return columns > 1
}
