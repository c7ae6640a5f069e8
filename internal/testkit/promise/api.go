package promise

import (
	"cmp"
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

	"github.com/cfnlearn/cfnlearn/internal/testkit"
)

// API lists all that other modules can use of the module in a folder.
func API(t testing.TB, folder string) []string {
	t.Helper()
	a := &api{names: map[*types.TypeName]string{}}
	var objects []types.Object
	for _, p := range load(t, folder) {
		for _, name := range p.Scope().Names() {
			if object := p.Scope().Lookup(name); object.Exported() {
				objects = append(objects, object)
			}
		}
	}
	slices.SortFunc(objects, func(a, b types.Object) int { return strings.Compare(nameOf(a), nameOf(b)) })
	for _, object := range objects {
		named, ok := types.Unalias(object.Type()).(*types.Named)
		if _, isType := object.(*types.TypeName); isType && ok && hidden(named.Obj()) && a.names[named.Obj()] == "" {
			a.names[named.Obj()] = nameOf(object)
		}
	}
	for _, object := range objects {
		a.describe(object)
	}
	return a.lines
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

// hidden tells whether users cannot write a type's own name.
func hidden(name *types.TypeName) bool {
	return name.Pkg() != nil && (isInternal(name.Pkg().Path()) || !name.Exported())
}

func nameOf(object types.Object) string {
	if object.Pkg() == nil {
		return object.Name()
	}
	return object.Pkg().Name() + "." + object.Name()
}

func goList(t testing.TB, folder string, args ...string) []string {
	list := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...)
	list.Dir, list.Stderr = folder, os.Stderr
	out, err := list.Output()
	testkit.OK(t, err)
	return strings.Split(strings.TrimSpace(string(out)), "\n")
}

// load reads the public packages' types from what the compiler exports.
func load(t testing.TB, folder string) (packages []*types.Package) {
	for _, source := range goList(t, folder, "-f", "{{.Dir}}", "./...") {
		testkit.Must(os.ReadDir(source)) // go test then sees a change there, and does not reuse its last result
	}
	paths := slices.DeleteFunc(goList(t, folder, "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./..."), isInternal)
	files := goList(t, folder, append([]string{"-export", "-f", "{{.Export}}"}, paths...)...)
	loader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(files[slices.Index(paths, path)])
	})
	for _, path := range paths {
		packages = append(packages, testkit.Must(loader.Import(path)))
	}
	return packages
}

type api struct {
	names map[*types.TypeName]string // for hidden types
	lines []string
}

func (a *api) add(format string, args ...any) {
	a.lines = append(a.lines, fmt.Sprintf(format, args...))
}

func (a *api) describe(object types.Object) {
	name, spelled := nameOf(object), a.spell(object.Type())
	switch object := object.(type) {
	case *types.Const:
		a.add("%s const %s = %s", name, spelled, object.Val().ExactString())
	case *types.Var:
		a.add("%s var %s", name, spelled)
	case *types.Func:
		a.add("%s %s", name, spelled)
	default:
		if spelled == name {
			a.describeType(name, types.Unalias(object.Type()))
		} else {
			a.add("%s = %s", name, spelled)
		}
	}
}

// describeType gives each field and method a line, so that more may be added. An interface is one line.
func (a *api) describeType(name string, t types.Type) {
	if fields, ok := t.Underlying().(*types.Struct); ok {
		a.add("%s type struct", name)
		for field := range fields.Fields() {
			if field.Exported() {
				a.add("%s.%s field %s", name, field.Name(), a.spell(field.Type()))
			}
		}
	} else {
		a.add("%s type %s", name, a.spell(t.Underlying()))
	}
	if types.Comparable(t) {
		a.add("%s is comparable", name)
	}
	for receiver, set := range map[string]types.Type{"value": t, "pointer": types.NewPointer(t)} {
		for method := range types.NewMethodSet(set).Methods() {
			if method.Obj().Exported() {
				a.add("%s.%s %s method %s", name, method.Obj().Name(), receiver, a.spell(method.Type()))
			}
		}
	}
}

// spell writes a type without its aliases or the names of its parameters.
func (a *api) spell(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return a.spellNamed(t)
	case *types.Pointer:
		return "*" + a.spell(t.Elem())
	case *types.Slice:
		return "[]" + a.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), a.spell(t.Elem()))
	case *types.Map:
		return fmt.Sprintf("map[%s]%s", a.spell(t.Key()), a.spell(t.Elem()))
	case *types.Signature:
		variadic := map[bool]string{true: "..."}[t.Variadic()]
		return strings.TrimSuffix(fmt.Sprintf("func(%s%s) (%s)", a.spellAll(t.Params()), variadic, a.spellAll(t.Results())), " ()")
	case *types.Interface:
		var methods []string
		for method := range t.Methods() {
			methods = append(methods, method.Name()+" "+a.spell(method.Type()))
		}
		return "interface{" + strings.Join(methods, "; ") + "}"
	default:
		return types.TypeString(t, (*types.Package).Name)
	}
}

func (a *api) spellNamed(t *types.Named) string {
	object := t.Obj()
	if hidden(object) && a.names[object] == "" { // It has no alias, but users can reach it.
		a.names[object] = "internal." + object.Name()
		a.describeType(a.names[object], t)
	}
	name := cmp.Or(a.names[object], nameOf(object))
	for argument := range t.TypeArgs().Types() {
		name += "[" + a.spell(argument) + "]"
	}
	return name
}

func (a *api) spellAll(tuple *types.Tuple) string {
	var spelled []string
	for v := range tuple.Variables() {
		spelled = append(spelled, a.spell(v.Type()))
	}
	return strings.Join(spelled, ", ")
}
