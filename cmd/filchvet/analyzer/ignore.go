package analyzer

import (
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/inspector"
)

const directive = "//filchvet:ignore"

// An extent is a stretch of source, with both ends.
type extent struct{ from, to token.Pos }

func (c *checker) findIgnored() {
	for file := range c.root.Children() {
		for _, group := range file.Node().(*ast.File).Comments {
			for _, comment := range group.List {
				if strings.Fields(comment.Text)[0] == directive {
					c.ignored = append(c.ignored, c.covered(file, group, comment))
				}
			}
		}
	}
}

// covered returns the directive's line if that has code, or else the outermost
// piece of syntax that starts on the line after its comments.
func (c *checker) covered(file inspector.Cursor, group *ast.CommentGroup, comment *ast.Comment) extent {
	text := c.pass.Fset.File(comment.Pos())
	line := func(pos token.Pos) int { return text.PositionFor(pos, false).Line }
	here := line(comment.Pos())
	own := extent{text.LineStart(here), comment.End()}
	var next ast.Node
	for at := range file.Preorder() {
		switch n := at.Node(); n.(type) {
		case *ast.Comment, *ast.CommentGroup:
		default:
			if line(n.Pos()) == here || line(n.End()) == here {
				return own
			}
			if next == nil && line(n.Pos()) == line(group.End())+1 {
				next = n
			}
		}
	}
	if next == nil {
		return own
	}
	return extent{next.Pos(), next.End()}
}

func (c *checker) isIgnored(pos token.Pos) bool {
	return slices.ContainsFunc(c.ignored, func(e extent) bool { return e.from <= pos && pos <= e.to })
}
