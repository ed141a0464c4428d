package model

// Pick returns the values at the given places, or nil for nil.
func Pick(values []float64, places []int) []float64 {
	if values == nil {
		return nil
	}
	picked := make([]float64, len(places))
	for i, place := range places {
		picked[i] = values[place]
	}
	return picked
}

// PickColumns is Pick for each column.
func PickColumns(columns [][]float64, places []int) [][]float64 {
	picked := make([][]float64, len(columns))
	for d, column := range columns {
		picked[d] = Pick(column, places)
	}
	return picked
}
