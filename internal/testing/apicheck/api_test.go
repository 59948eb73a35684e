package apicheck

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	module  = "github.com/filch/filch/"
	listing = "api.txt"
)

var add = flag.Bool("add", false, "add newly exported names to "+listing)

func goList(t *testing.T, args ...string) []string {
	if testing.Short() {
		t.Skip("runs the go command")
	}
	out, err := exec.Command("go", append([]string{"list"}, args...)...).Output()
	require.NoError(t, err)
	return strings.Fields(string(out))
}

func publicPackages(t *testing.T) []string {
	return slices.DeleteFunc(goList(t, "-f", `{{if ne .Name "main"}}{{.ImportPath}}{{end}}`, module+"..."),
		func(path string) bool { return strings.Contains(path, "/internal/") })
}

func TestTheAPIOnlyGrows(t *testing.T) {
	load := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(goList(t, "-export", "-f", "{{.Export}}", path)[0])
	})
	var exported []string
	for _, path := range publicPackages(t) {
		pkg, err := load.Import(path)
		require.NoError(t, err)
		exported = append(exported, describe(pkg)...)
	}
	text, err := os.ReadFile(listing)
	require.NoError(t, err)
	released := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })

	assert.Empty(t, missing(released, exported), "released names were removed or changed")
	fresh := missing(exported, released)
	if *add {
		all := slices.Sorted(slices.Values(append(released, fresh...)))
		require.NoError(t, os.WriteFile(listing, []byte(strings.Join(all, "\n")+"\n"), 0o644))
		return
	}
	assert.Empty(t, fresh, "to promise these for good, run: go test ./internal/testing/apicheck -add")
}

func TestUsersBuildOnlyTwoOtherModules(t *testing.T) {
	packages := slices.DeleteFunc(publicPackages(t), func(path string) bool { return strings.HasSuffix(path, "/dequetest") })
	modules := goList(t, append([]string{"-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}{{end}}{{end}}"}, packages...)...)
	slices.Sort(modules)
	assert.Equal(t, []string{"go.uber.org/automaxprocs", "golang.org/x/sys"}, slices.Compact(modules))
}

// missing returns the lines that are not in from.
func missing(lines, from []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(from, line) })
}

// describe returns a line for each thing in pkg that a program can rely on.
func describe(pkg *types.Package) (lines []string) {
	emit := func(format string, args ...any) { lines = append(lines, pkg.Name()+": "+fmt.Sprintf(format, args...)) }
	for _, name := range pkg.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			emit("const %s %s = %s", name, typeName(object.Type()), object.Val())
		case *types.Var:
			emit("var %s %s", name, typeName(object.Type()))
		case *types.Func:
			emit("func %s%s", name, signature(object.Signature()))
		case *types.TypeName:
			named := types.Unalias(object.Type()).(*types.Named)
			if fields, ok := named.Underlying().(*types.Struct); ok {
				emit("type %s struct", typeName(named))
				for field := range fields.Fields() {
					if field.Exported() {
						emit("field %s.%s %s", name, field.Name(), typeName(field.Type()))
					}
				}
			} else {
				emit("type %s %s", typeName(named), typeName(named.Underlying()))
			}
			for method := range named.Methods() {
				if sig := method.Signature(); method.Exported() {
					emit("method (%s) %s%s", typeName(sig.Recv().Type()), method.Name(), signature(sig))
				}
			}
		}
	}
	return lines
}

func typeName(t types.Type) string {
	if sig, ok := t.(*types.Signature); ok {
		return "func" + signature(sig)
	}
	return types.TypeString(t, (*types.Package).Name)
}

// signature leaves out the names of parameters, which are free to change.
func signature(sig *types.Signature) string {
	list := func(vars *types.Tuple) string {
		var names []string
		for v := range vars.Variables() {
			names = append(names, typeName(v.Type()))
		}
		return strings.Join(names, ", ")
	}
	var text string
	for param := range sig.TypeParams().TypeParams() {
		text += fmt.Sprintf("[%s %s]", param, typeName(param.Constraint()))
	}
	text += "(" + list(sig.Params())
	if sig.Variadic() {
		text += "..."
	}
	return strings.TrimSuffix(text+") ("+list(sig.Results())+")", " ()")
}
