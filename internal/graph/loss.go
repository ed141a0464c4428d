// Package graph builds the loss (hyperprior + latent density + data likelihood) as a Gorgonia graph,
// with custom ops for the solves, and minimises it with AMSGrad.
package graph

import (
	"fmt"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// Loss is a compiled graph over a flat state vector. It serves one goroutine.
type Loss struct {
	graph   *gorgonia.ExprGraph
	machine gorgonia.VM
	inputs  []*input
	value   gorgonia.Value
	failure error
}

// input is a leaf of the graph. Its values come from the state, or are constant.
type input struct {
	node     *gorgonia.Node
	indices  []int // into the state
	constant []float64
	buffer   []float64
	learned  bool
	gradient gorgonia.Value
}

// compile builds the graph that define describes, and its gradient. Gorgonia reports a malformed
// graph by panicking in Must.
func compile(define func(l *Loss) *gorgonia.Node) (loss *Loss, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			loss, err = nil, fmt.Errorf("building the loss graph: %v", cause)
		}
	}()
	l := &Loss{graph: gorgonia.NewGraph()}
	total := define(l)
	gorgonia.Read(total, &l.value)
	var learned []*input
	var nodes gorgonia.Nodes
	for _, in := range l.inputs {
		if in.learned {
			learned, nodes = append(learned, in), append(nodes, in.node)
		}
	}
	gradients, err := gorgonia.Grad(total, nodes...)
	if err != nil {
		return nil, fmt.Errorf("differentiating the loss graph: %w", err)
	}
	for i, in := range learned {
		gorgonia.Read(gradients[i], &in.gradient)
	}
	l.machine = gorgonia.NewTapeMachine(l.graph)
	return l, nil
}

// leaf adds an input. Its name is made unique, as Gorgonia merges inputs that look alike.
func (l *Loss) leaf(name string, in *input, scalar bool) *gorgonia.Node {
	in.buffer = make([]float64, len(in.indices)+len(in.constant))
	unique := gorgonia.WithName(fmt.Sprintf("%s#%d", name, len(l.inputs)))
	if scalar {
		in.node = gorgonia.NewScalar(l.graph, tensor.Float64, unique)
	} else {
		in.node = gorgonia.NewVector(l.graph, tensor.Float64, gorgonia.WithShape(len(in.buffer)), unique)
	}
	l.inputs = append(l.inputs, in)
	return in.node
}

func (l *Loss) learnedScalar(name string, index int) *gorgonia.Node {
	return l.leaf(name, &input{indices: []int{index}, learned: true}, true)
}

func (l *Loss) learnedVector(name string, indices []int) *gorgonia.Node {
	return l.leaf(name, &input{indices: indices, learned: true}, false)
}

func (l *Loss) givenVector(name string, indices []int) *gorgonia.Node {
	return l.leaf(name, &input{indices: indices}, false)
}

func (l *Loss) constantVector(name string, values []float64) *gorgonia.Node {
	return l.leaf(name, &input{constant: values}, false)
}

// apply adds a custom op with the given number of outputs, or a scalar one for 0.
func (l *Loss) apply(name string, f Function, outputs int, arguments ...*gorgonia.Node) *gorgonia.Node {
	c := &call{name: name, function: f, outputs: outputs, starts: []int{0}, failure: &l.failure}
	size := 0
	for _, argument := range arguments {
		size += argument.Shape()[0]
		c.starts = append(c.starts, size)
	}
	c.in, c.dIn = make([]float64, size), make([]float64, size)
	return gorgonia.Must(gorgonia.ApplyOp(op{c, -1}, arguments...))
}

// Evaluate returns the loss at the state x and fills grad, which is 0 wherever nothing is learned.
func (l *Loss) Evaluate(x, grad []float64) (float64, error) {
	for _, in := range l.inputs {
		// The machine may overwrite its inputs, so even constants are set afresh.
		copy(in.buffer, in.constant)
		for i, index := range in.indices {
			in.buffer[i] = x[index]
		}
		var value gorgonia.Value = vector(in.buffer)
		if in.node.IsScalar() {
			value = gorgonia.NewF64(in.buffer[0])
		}
		if err := gorgonia.Let(in.node, value); err != nil {
			return 0, fmt.Errorf("setting %s: %w", in.node.Name(), err)
		}
	}
	l.failure = nil
	l.machine.Reset()
	if err := l.machine.RunAll(); err != nil {
		if l.failure != nil {
			return 0, l.failure
		}
		return 0, fmt.Errorf("running the loss graph: %w", err)
	}
	clear(grad)
	for _, in := range l.inputs {
		if in.learned {
			for i, derivative := range floats(in.gradient) {
				grad[in.indices[i]] = derivative
			}
		}
	}
	return floats(l.value)[0], nil
}

type node = *gorgonia.Node

func number(v float64) node { return gorgonia.NewConstant(v) }
func add(a, b node) node    { return gorgonia.Must(gorgonia.Add(a, b)) }
func sub(a, b node) node    { return gorgonia.Must(gorgonia.Sub(a, b)) }
func times(a, b node) node  { return gorgonia.Must(gorgonia.HadamardProd(a, b)) }
func square(a node) node    { return gorgonia.Must(gorgonia.Square(a)) }
func exp(a node) node       { return gorgonia.Must(gorgonia.Exp(a)) }
func log(a node) node       { return gorgonia.Must(gorgonia.Log(a)) }
func abs(a node) node       { return gorgonia.Must(gorgonia.Abs(a)) }
func inverse(a node) node   { return gorgonia.Must(gorgonia.Inverse(a)) }

// softplus is spelt out, since Gorgonia's own has a jump at 16.
func softplus(a node) node { return gorgonia.Must(gorgonia.Log1p(exp(a))) }

func total(a node) node {
	if a.IsScalar() {
		return a
	}
	return gorgonia.Must(gorgonia.Sum(a))
}

// normalPenalty is −log N(a; 0, variance), summed, less its constant.
func normalPenalty(a node, variance float64) node {
	return times(number(0.5/variance), total(square(a)))
}
