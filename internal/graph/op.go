package graph

import (
	"fmt"
	"hash"
	"hash/fnv"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// Function is a differentiable map between vectors: the implementation of a custom op.
type Function interface {
	// Forward fills out.
	Forward(out, in []float64) error
	// Backward fills dIn with the product of dOut and the Jacobian at the last Forward's input.
	Backward(dIn, dOut, in []float64) error
}

// call is one use of a Function in a graph. The nodes' values are joined to make its input.
type call struct {
	name         string
	function     Function
	starts       []int // of each argument in the input, and its end
	outputs      int   // 0 for a scalar
	in, dIn      []float64
	backwardDone bool   // dIn is that of the present run
	failure      *error // keeps an error's type, which Gorgonia's machine would lose
}

// op is the call itself when argument < 0, and otherwise its vector-Jacobian product for that
// argument, whose inputs are the call's output and the derivative by it.
type op struct {
	*call
	argument int
}

var vectorType = gorgonia.TensorType{Dims: 1, Of: tensor.Float64}

func (c *call) outputType() hm.Type {
	if c.outputs == 0 {
		return tensor.Float64
	}
	return vectorType
}

func (o op) Arity() int {
	if o.argument < 0 {
		return len(o.starts) - 1
	}
	return 2
}

func (o op) Type() hm.Type {
	if o.argument >= 0 {
		return hm.NewFnType(o.outputType(), o.outputType(), vectorType)
	}
	var types []hm.Type
	for range o.Arity() {
		types = append(types, vectorType)
	}
	return hm.NewFnType(append(types, o.outputType())...)
}

func (o op) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) {
	switch {
	case o.argument >= 0:
		return tensor.Shape{o.starts[o.argument+1] - o.starts[o.argument]}, nil
	case o.outputs == 0:
		return tensor.ScalarShape(), nil
	}
	return tensor.Shape{o.outputs}, nil
}

func (o op) Do(inputs ...gorgonia.Value) (gorgonia.Value, error) {
	value, err := o.do(inputs)
	if err != nil {
		*o.failure = err
	}
	return value, err
}

func (o op) do(inputs []gorgonia.Value) (gorgonia.Value, error) {
	if o.argument >= 0 {
		if !o.backwardDone {
			o.backwardDone = true
			if err := o.function.Backward(o.dIn, floats(inputs[1]), o.in); err != nil {
				return nil, err
			}
		}
		return vector(o.dIn[o.starts[o.argument]:o.starts[o.argument+1]]), nil
	}
	for i, input := range inputs {
		copy(o.in[o.starts[i]:], floats(input))
	}
	o.backwardDone = false
	out := make([]float64, max(o.outputs, 1))
	if err := o.function.Forward(out, o.in); err != nil {
		return nil, err
	}
	if o.outputs == 0 {
		return gorgonia.NewF64(out[0]), nil
	}
	return vector(out), nil
}

func (o op) ReturnsPtr() bool      { return false }
func (o op) CallsExtern() bool     { return false }
func (o op) OverwritesInput() int  { return -1 }
func (o op) String() string        { return fmt.Sprintf("%s[%d]", o.name, o.argument) }
func (o op) WriteHash(h hash.Hash) { fmt.Fprint(h, o.String()) }

func (o op) Hashcode() uint32 {
	h := fnv.New32a()
	o.WriteHash(h)
	return h.Sum32()
}

func (o op) DiffWRT(inputs int) []bool {
	differentiable := make([]bool, inputs)
	for i := range differentiable {
		differentiable[i] = o.argument < 0
	}
	return differentiable
}

func (o op) SymDiff(inputs gorgonia.Nodes, output, grad *gorgonia.Node) (gorgonia.Nodes, error) {
	products := make(gorgonia.Nodes, len(inputs))
	for i := range inputs {
		product, err := gorgonia.ApplyOp(op{o.call, i}, output, grad)
		if err != nil {
			return nil, err
		}
		products[i] = product
	}
	return products, nil
}

// vector wraps values. The shape is explicit, or one value would become a scalar.
func vector(values []float64) *tensor.Dense {
	return tensor.New(tensor.WithShape(len(values)), tensor.WithBacking(values))
}

func floats(value gorgonia.Value) []float64 {
	if one, ok := value.Data().(float64); ok {
		return []float64{one}
	}
	return value.Data().([]float64)
}
