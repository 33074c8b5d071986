// Package table builds flat Parquet schemas whose columns keep their order.
package table

import (
	"reflect"

	"github.com/parquet-go/parquet-go"
)

// A Column is a named leaf of a schema.
type Column struct {
	Name string
	Type parquet.Node
}

// Schema returns the schema with the given columns. A plain parquet.Group would
// sort them by name.
func Schema(columns []Column) *parquet.Schema {
	root := group{Group: parquet.Group{}}
	for _, c := range columns {
		root.Group[c.Name] = c.Type
		root.fields = append(root.fields, field{c.Type, c.Name})
	}
	return parquet.NewSchema("emtsim", root)
}

type group struct {
	parquet.Group
	fields []parquet.Field
}

func (g group) Fields() []parquet.Field { return g.fields }

// GoType makes a row a map: column names need not be Go identifiers.
func (g group) GoType() reflect.Type { return reflect.TypeFor[map[string]any]() }

type field struct {
	parquet.Node
	name string
}

func (f field) Name() string { return f.name }

func (f field) Value(row reflect.Value) reflect.Value { return row.MapIndex(reflect.ValueOf(f.name)) }
