package cli

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
)

// scope gives values to the names in a formula: a Go expression on numbers, in which false is 0.
type scope map[string]float64

var formulaFunctions = map[string]func(float64) float64{
	"abs": math.Abs, "sin": math.Sin, "exp": math.Exp, "floor": math.Floor,
	// noise and uniform give one random number for each whole argument.
	"noise":   func(i float64) float64 { return rand.New(rand.NewPCG(1, uint64(i))).NormFloat64() },
	"uniform": func(i float64) float64 { return rand.New(rand.NewPCG(2, uint64(i))).Float64() },
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

var formulaOperators = map[token.Token]func(a, b float64) float64{
	token.ADD:  func(a, b float64) float64 { return a + b },
	token.SUB:  func(a, b float64) float64 { return a - b },
	token.MUL:  func(a, b float64) float64 { return a * b },
	token.QUO:  func(a, b float64) float64 { return a / b },
	token.REM:  math.Mod,
	token.EQL:  func(a, b float64) float64 { return truth(a == b) },
	token.LSS:  func(a, b float64) float64 { return truth(a < b) },
	token.LEQ:  func(a, b float64) float64 { return truth(a <= b) },
	token.GTR:  func(a, b float64) float64 { return truth(a > b) },
	token.GEQ:  func(a, b float64) float64 { return truth(a >= b) },
	token.LAND: func(a, b float64) float64 { return truth(a != 0 && b != 0) },
	token.LOR:  func(a, b float64) float64 { return truth(a != 0 || b != 0) },
}

func parseFormula(text string) ast.Expr {
	formula, err := parser.ParseExpr(text)
	if err != nil {
		panic(fmt.Sprintf("%s: %v", text, err))
	}
	return formula
}

func (s scope) evaluate(formula ast.Expr) (float64, error) {
	switch node := formula.(type) {
	case *ast.BasicLit:
		return strconv.ParseFloat(node.Value, 64)
	case *ast.ParenExpr:
		return s.evaluate(node.X)
	case *ast.CallExpr:
		x, err := s.evaluate(node.Args[0])
		return formulaFunctions[types.ExprString(node.Fun)](x), err
	case *ast.BinaryExpr:
		a, err := s.evaluate(node.X)
		if err != nil {
			return 0, err
		}
		b, err := s.evaluate(node.Y)
		return formulaOperators[node.Op](a, b), err
	}
	name := types.ExprString(formula)
	if name == "pi" {
		return math.Pi, nil
	}
	if x, ok := s[name]; ok {
		return x, nil
	}
	return 0, fmt.Errorf("%s is not a finite number", name)
}

// formulaTable makes a CSV file from columns given as NAME=FORMULA.
func formulaTable(rows int, columns ...string) []byte {
	names, formulas := make([]string, len(columns)), make([]ast.Expr, len(columns))
	for c, column := range columns {
		name, text, _ := strings.Cut(column, "=")
		names[c], formulas[c] = name, parseFormula(text)
	}
	text := []byte(strings.Join(names, ",") + "\n")
	row := scope{}
	for i := range rows {
		row["i"] = float64(i)
		for c, formula := range formulas {
			x, err := row.evaluate(formula)
			if err != nil {
				panic(err)
			}
			row[names[c]] = x
			text = append(appendNumber(text, x), ',')
		}
		text[len(text)-1] = '\n'
	}
	return text
}
