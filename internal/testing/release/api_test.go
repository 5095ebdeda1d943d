package release

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"strings"
	"testing"
)

const module = "github.com/gridshield/gridshield/"

var publicPackages = []string{"automata", "controller", "games", "msgs", "node", "synth"}

// api lists declarations. A type under internal/ goes by its public alias, or
// else by its name alone, so that it is free to move.
type api struct {
	listing
	aliases map[*types.TypeName]string
	listed  map[*types.TypeName]bool
}

func listAPI(t *testing.T, l listing) {
	args, files := []string{"list", "-export", "-deps", "-f", "{{.ImportPath}}={{.Export}}"}, map[string]string{}
	for _, name := range publicPackages {
		args = append(args, "./"+name)
	}
	for line := range strings.Lines(goTool(t, args...)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), "=")
		files[path] = file
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(files[path]) })
	a := api{l, map[*types.TypeName]string{}, map[*types.TypeName]bool{}}
	var objects []types.Object
	for _, name := range publicPackages {
		pkg, err := compiled.Import(module + name)
		check(t, err)
		for _, name := range pkg.Scope().Names() {
			if o := pkg.Scope().Lookup(name); o.Exported() {
				objects = append(objects, o)
			}
		}
	}
	for _, o := range objects {
		if name, ok := o.(*types.TypeName); ok && name.IsAlias() {
			if named, ok := types.Unalias(o.Type()).(*types.Named); ok && isInternal(named.Obj()) && a.aliases[named.Obj()] == "" {
				a.aliases[named.Obj()] = o.Pkg().Name() + "." + o.Name()
			}
		}
	}
	for _, o := range objects {
		name := o.Pkg().Name() + "." + o.Name()
		switch o := o.(type) {
		case *types.Const:
			a.add("api const %s %s = %s", name, a.text(o.Type()), o.Val().ExactString())
		case *types.Var:
			a.add("api var %s %s", name, a.text(o.Type()))
		case *types.Func:
			a.add("api func %s %s", name, a.text(o.Type()))
		case *types.TypeName:
			a.listType(name, o.Type())
		}
	}
}

func isInternal(o types.Object) bool {
	return o.Pkg() != nil && strings.HasPrefix(o.Pkg().Path(), module) && strings.Contains(o.Pkg().Path(), "/internal/")
}

func (a api) listType(name string, t types.Type) {
	if types.Comparable(t) {
		a.add("api type %s is comparable", name)
	}
	switch u := t.Underlying().(type) {
	case *types.Struct:
		a.add("api type %s struct", name)
		for i := range u.NumFields() {
			if f := u.Field(i); f.Exported() {
				a.add("%s", strings.TrimSpace(fmt.Sprintf("api field %s.%s %s %s", name, f.Name(), a.text(f.Type()), u.Tag(i))))
			}
		}
	default: // an interface is one line, as a new method would break those who implement it
		a.add("api type %s %s", name, a.text(u))
	}
	if named, ok := types.Unalias(t).(*types.Named); ok {
		for m := range named.Methods() {
			if !m.Exported() {
				continue
			}
			a.add("api method (*%s).%s %s", name, m.Name(), a.text(m.Type()))
			if _, byPointer := m.Signature().Recv().Type().(*types.Pointer); !byPointer {
				a.add("api method %s.%s", name, m.Name())
			}
		}
	}
}

// text writes a type without the names of parameters, and lists the internal types that it meets.
func (a api) text(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return a.nameOf(t)
	case *types.Pointer:
		return "*" + a.text(t.Elem())
	case *types.Slice:
		return "[]" + a.text(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), a.text(t.Elem()))
	case *types.Map:
		return "map[" + a.text(t.Key()) + "]" + a.text(t.Elem())
	case *types.Signature:
		return strings.TrimSuffix("func"+a.tuple(t.Params(), t.Variadic())+" "+a.tuple(t.Results(), false), " ()")
	case *types.Interface:
		var methods []string
		for m := range t.Methods() {
			methods = append(methods, m.Name()+" "+a.text(m.Type()))
		}
		return "interface{" + strings.Join(methods, "; ") + "}"
	default:
		return types.TypeString(t, (*types.Package).Name)
	}
}

func (a api) nameOf(t *types.Named) string {
	o := t.Obj()
	switch {
	case a.aliases[o] != "":
		return a.aliases[o]
	case !isInternal(o):
		return types.TypeString(t, (*types.Package).Name)
	case !a.listed[o]:
		a.listed[o] = true
		a.listType("internal."+o.Name(), t)
	}
	return "internal." + o.Name()
}

func (a api) tuple(t *types.Tuple, variadic bool) string {
	var parts []string
	for v := range t.Variables() {
		parts = append(parts, a.text(v.Type()))
	}
	if variadic {
		parts[len(parts)-1] = "..." + strings.TrimPrefix(parts[len(parts)-1], "[]")
	}
	return "(" + strings.Join(parts, ", ") + ")"
}
