package analyzer

import (
	"go/types"
	"slices"
)

// A summaryFact tells other packages what a function does to its parameters.
type summaryFact struct {
	Effects  []effectFact
	Complete bool // a package that does not use Filch tells only which functions it runs
}

func (*summaryFact) AFact() {}

type effectFact struct {
	Kind                  effectKind
	Ref, On               refFact
	Chain                 [len(chain{})]roleFact
	Role                  roleKind
	Later, Maybe, Guarded bool
}

type roleFact struct {
	Kind     roleKind
	By       string
	On, In   refFact
	Parallel bool
}

// A refFact is a ref that starts at a parameter, at the receiver (-1), or at nothing.
type refFact struct {
	Rooted    bool
	Parameter int
	Path      string
}

func (c *checker) exportSummaries() {
	for f, decl := range c.decls {
		b := c.bodies[decl]
		if b == nil || !f.Exported() {
			continue
		}
		export := func(r ref) refFact {
			if i, ok := parameterIndex(f.Signature(), r.root); ok || r.root == nil {
				return refFact{ok, i, r.path}
			}
			return refFact{}
		}
		fact := summaryFact{Complete: c.usesFilch}
		for _, e := range b.summary {
			out := effectFact{Kind: e.kind, Ref: export(e.ref), On: export(e.on), Role: e.role.kind, Later: e.later, Maybe: e.maybe, Guarded: e.guarded}
			for i, r := range e.chain {
				if r.kind == goroutine {
					r.by = shortName(f) // the go statement is of no help to a reader of another package
				}
				out.Chain[i] = roleFact{r.kind, r.by, export(r.on), export(r.in), r.parallel}
			}
			if out.Ref != (refFact{}) && !slices.Contains(fact.Effects, out) {
				fact.Effects = append(fact.Effects, out)
			}
		}
		if len(fact.Effects) > 0 {
			c.pass.ExportObjectFact(f, &fact)
		}
	}
}

func (c *checker) importSummary(f *types.Func) (effects []effect, complete bool) {
	var fact summaryFact
	if f.Pkg() == nil || !c.pass.ImportObjectFact(f, &fact) {
		return nil, false
	}
	load := func(r refFact) ref {
		switch {
		case !r.Rooted:
			return ref{path: r.Path}
		case r.Parameter < 0:
			return ref{f.Signature().Recv(), r.Path}
		}
		return ref{f.Signature().Params().At(r.Parameter), r.Path}
	}
	for _, in := range fact.Effects {
		e := effect{kind: in.Kind, ref: load(in.Ref), on: load(in.On), later: in.Later, maybe: in.Maybe, guarded: in.Guarded, site: site{role: role{kind: in.Role}}}
		for i, r := range in.Chain {
			e.chain[i] = role{r.Kind, r.By, load(r.On), load(r.In), r.Parallel}
		}
		effects = append(effects, e)
	}
	return effects, fact.Complete
}
