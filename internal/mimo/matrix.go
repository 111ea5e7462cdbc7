package mimo

import "unsafe"

type float interface{ float32 | float64 }

// plane holds one real quantity for each vector of a batch, and cell a complex one.
// The algebra is written as for a single vector, and every operation does the whole batch.
type (
	plane[F float] [Batch]F
	cell[F float]  struct{ re, im plane[F] }
)

func (p *plane[F]) fill(value float64) {
	for i := range p {
		p[i] = F(value)
	}
}

type matrix[F float] struct {
	cells   []cell[F]
	columns int
}

func newMatrix[F float](rows, columns int) matrix[F] {
	return matrix[F]{make([]cell[F], rows*columns), columns}
}

// line is the rest of a row or column.
type line[F float] struct {
	cells  []cell[F]
	stride int
}

func (m *matrix[F]) at(i, j int) *cell[F]      { return &m.cells[i*m.columns+j] }
func (m *matrix[F]) rightOf(i, j int) line[F]  { return line[F]{m.cells[i*m.columns+j:], 1} }
func (m *matrix[F]) downFrom(i, j int) line[F] { return line[F]{m.cells[i*m.columns+j:], m.columns} }

// planes is the same memory as the matrix, as alternating real and imaginary parts.
func (m *matrix[F]) planes() []plane[F] { return unsafe.Slice(&m.cells[0].re, 2*len(m.cells)) }

// mirror completes a Hermitian matrix from its lower triangle.
func (m *matrix[F]) mirror() {
	for i := range m.columns {
		for j := range i {
			conjugate(m.at(j, i), m.at(i, j))
		}
	}
}

// cholesky factors A + diag(loading) = LLᴴ, for a Hermitian A without negative eigenvalues.
type cholesky[F float] struct {
	a       matrix[F] // only the lower triangle is read
	loading []plane[F]
	lower   matrix[F] // L without its diagonal
	inverse matrix[F] // of L
	sum     cell[F]
	zero    cell[F]
}

func newCholesky[F float](n int) cholesky[F] {
	return cholesky[F]{a: newMatrix[F](n, n), loading: make([]plane[F], n), lower: newMatrix[F](n, n), inverse: newMatrix[F](n, n)}
}

func (c *cholesky[F]) factor() {
	lower, inverse := &c.lower, &c.inverse
	for i := range c.loading {
		for j := range i {
			dotConj(&c.sum, lower.rightOf(j, 0), lower.rightOf(i, 0), j)
			subScale(lower.at(i, j), c.a.at(i, j), &c.sum, &inverse.at(j, j).re)
		}
		dotConj(&c.sum, lower.rightOf(i, 0), lower.rightOf(i, 0), i)
		pivot(&inverse.at(i, i).re, &c.a.at(i, i).re, &c.sum.re, &c.loading[i])
		for j := range i {
			dot(&c.sum, lower.rightOf(i, j), inverse.downFrom(j, j), i-j)
			subScale(inverse.at(i, j), &c.zero, &c.sum, &inverse.at(i, i).re)
		}
	}
}

// invert sets dst to the inverse of what was factored.
func (c *cholesky[F]) invert(dst *matrix[F]) {
	n := len(c.loading)
	for i := range n {
		for j := range i + 1 {
			dotConj(dst.at(i, j), c.inverse.downFrom(i, i), c.inverse.downFrom(i, j), n-i)
		}
	}
	dst.mirror()
}

// solve replaces m by L⁻¹m.
func (c *cholesky[F]) solve(m *matrix[F]) {
	for i := len(c.loading) - 1; i >= 0; i-- {
		for j := range m.columns {
			dot(m.at(i, j), c.inverse.rightOf(i, 0), m.downFrom(0, j), i+1)
		}
	}
}
