package workload

// LeafOrder is the order at which a Product stops dividing.
const LeafOrder = 32

// Product is the job C += A×B on square blocks of three row-major matrices.
type Product struct {
	c, a, b       []float64 // each from the first cell of its block
	order, stride int
}

// NewProduct returns a job on two matrices of small random integers, with C
// zero. Its sums are exact, so no order of addition changes the result. The
// order must be a power of two and at least LeafOrder.
func NewProduct(order int) Product {
	r := Random(1)
	fill := func() []float64 {
		m := make([]float64, order*order)
		for i := range m {
			m[i] = float64(r.Next() % 16)
		}
		return m
	}
	return Product{make([]float64, order*order), fill(), fill(), order, order}
}

// Operands returns A and B of a job made by NewProduct.
func (p Product) Operands() (a, b []float64) { return p.a, p.b }

// Result returns C of a job made by NewProduct.
func (p Product) Result() []float64 { return p.c }

// Order returns the number of rows of each block.
func (p Product) Order() int { return p.order }

// Part returns one of the eight jobs into which p divides. The four quadrants
// of a half write to different cells and may run in parallel. The two halves,
// 0 and 1, must run one after the other.
func (p Product) Part(half, quadrant int) Product {
	n := p.order / 2
	row, column, k := quadrant/2*n, quadrant%2*n, half*n
	return Product{p.c[row*p.stride+column:], p.a[row*p.stride+k:], p.b[k*p.stride+column:], n, p.stride}
}

// Multiply does the job by recursion down to blocks of LeafOrder.
func (p Product) Multiply() {
	if p.order == LeafOrder {
		p.leaf()
		return
	}
	for half := range 2 {
		for quadrant := range 4 {
			p.Part(half, quadrant).Multiply()
		}
	}
}

// leaf adds four rows of B at a time to each row of C.
func (p Product) leaf() {
	row := func(m []float64, i int) *[LeafOrder]float64 { return (*[LeafOrder]float64)(m[i*p.stride:]) }
	for i := range LeafOrder {
		c, a := row(p.c, i), row(p.a, i)
		for k := 0; k < LeafOrder; k += 4 {
			a0, a1, a2, a3 := a[k], a[k+1], a[k+2], a[k+3]
			b0, b1, b2, b3 := row(p.b, k), row(p.b, k+1), row(p.b, k+2), row(p.b, k+3)
			for j := range LeafOrder {
				c[j] += a0*b0[j] + a1*b1[j] + a2*b2[j] + a3*b3[j]
			}
		}
	}
}
