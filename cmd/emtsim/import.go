package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/spf13/pflag"

	"emtsim/emt/result"
	"emtsim/netlists"
	"emtsim/netlists/importer"
)

var importCommand = command{
	name: "import", args: "CASE [DYNAMICS] [-o FILE] [--strict]",
	summary: "Turn a PSS/E or MATPOWER case into a netlist",
	details: `
CASE is a RAW file of version 32 to 35, or a MATPOWER case, and DYNAMICS a DYR file. A summary says what
was mapped, assumed and left out.`,
	setup: setupImport,
}

func setupImport(flags *pflag.FlagSet) action {
	output := flags.StringP("output", "o", "", "write the netlist to `FILE` (default standard output)")
	strict := flags.Bool("strict", false, "refuse a dynamic model that emtsim lacks")
	quiet := flags.BoolP("quiet", "q", false, "print only the netlist, warnings and errors")
	return func(c *console, args []string) error {
		c.quiet = *quiet
		if len(args) != 2 {
			if _, err := oneArgument(args[:min(len(args), 1)], "CASE"); err != nil {
				return err
			} else if len(args) > 2 {
				return fmt.Errorf("%w: %q follows DYNAMICS", errArguments, args[2])
			}
		}
		r, err := convertCase(args)
		if err != nil {
			return err
		}
		if *strict && len(r.Unknown) > 0 {
			var refusal netlists.Errors
			for _, line := range r.Unknown {
				refusal = append(refusal, netlists.Message{File: args[1], Text: line})
			}
			return refusal
		}
		c.summariseImport(r)
		if *output == "" {
			c.printf("%s", r.Netlist)
			return nil
		}
		if err := refuseOverwrite(args, []string{*output}); err != nil {
			return err
		}
		return result.WriteFile(*output, func(w io.Writer) error {
			_, err := io.WriteString(w, r.Netlist)
			return err
		})
	}
}

func convertCase(paths []string) (*importer.Result, error) {
	var files []importer.File
	for _, path := range paths {
		file, err := importer.ReadFile(path)
		if unread, ok := errors.AsType[*fs.PathError](err); ok {
			return nil, fmt.Errorf("cannot read %s: %w", path, unread.Err)
		} else if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	return importer.Convert(files[0], files[1:]...)
}

func (c *console) summariseImport(r *importer.Result) {
	for _, line := range r.Mapped {
		c.notef("mapped   %s", line)
	}
	for _, line := range r.Assumed {
		c.notef("assumed  %s", line)
	}
	for _, line := range r.Warnings {
		c.warnf("emtsim: warning: %s", line)
	}
}
