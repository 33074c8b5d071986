package viewer

import (
	"crypto/subtle"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"emtsim/emt"
	"emtsim/netlists"
)

//go:embed page
var page embed.FS

// Handler serves the page under /token/, to requests for 127.0.0.1 or localhost at the port.
func (v *Viewer) Handler(port int, token string) http.Handler {
	files, _ := fs.Sub(page, "page") // it is embedded
	mux := http.NewServeMux()
	mux.HandleFunc("GET /", func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, ".js") { // Windows may have another type for it
			w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
		}
		http.FileServerFS(files).ServeHTTP(w, r)
	})
	mux.HandleFunc("GET /api/data.csv", v.export)
	for pattern, answer := range map[string]func(*http.Request) (any, error){
		"GET /api/state": v.state, "GET /api/sweep": v.table,
		"POST /api/windows": v.windows, "POST /api/readings": v.readings, "POST /api/spectrum": v.spectrum,
		"POST /api/run": v.run, "POST /api/stop": v.stopRun, "POST /api/cases": v.cases, "GET /api/diagram": v.diagram, "GET /api/part": v.part,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			value, err := answer(r)
			var body []byte
			if err == nil {
				body, err = json.Marshal(value)
			}
			if err != nil {
				http.Error(w, err.Error(), http.StatusBadRequest)
				return
			}
			w.Header().Set("Content-Type", "application/json")
			_, _ = w.Write(body)
		})
	}
	inner, prefix := http.StripPrefix("/"+token, http.NewCrossOriginProtection().Handler(mux)), "/"+token+"/"
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		own := r.Host == fmt.Sprint("127.0.0.1:", port) || r.Host == fmt.Sprint("localhost:", port)
		if !own || subtle.ConstantTimeCompare([]byte(r.URL.Path[:min(len(r.URL.Path), len(prefix))]), []byte(prefix)) == 0 {
			http.Error(w, "Use the whole address that emtsim view printed.", http.StatusForbidden)
			return
		}
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cache-Control", "no-store")
		inner.ServeHTTP(w, r)
	})
}

func decode(r *http.Request, into any) error {
	return json.NewDecoder(io.LimitReader(r.Body, 1<<20)).Decode(into)
}

// state answers once it differs from the version that the page has.
func (v *Viewer) state(r *http.Request) (any, error) {
	v.lock.Lock()
	defer v.lock.Unlock()
	if changed := v.changed; r.FormValue("after") == strconv.Itoa(v.version) {
		v.lock.Unlock()
		select {
		case <-changed:
		case <-r.Context().Done():
		case <-time.After(30 * time.Second):
		}
		v.lock.Lock()
	}
	state := map[string]any{"version": v.version, "sources": orNone(v.sources), "notices": orNone(v.notices), "sweep": v.sweep != nil, "live": nil}
	if l := v.live; l != nil {
		state["notices"] = orNone(slices.Concat(l.messages, v.notices))
		state["live"] = map[string]any{
			"name": l.path, "parameters": orNone(l.parameters), "set": orNone(l.set), "save": orNone(l.save),
			"running": l.running, "progress": l.progress, "command": l.command(),
		}
	}
	text, err := json.Marshal(state) // under the lock
	return json.RawMessage(text), err
}

// orNone makes a nil list an empty one in JSON.
func orNone[T any](list []T) []T { return append([]T{}, list...) }

var errNoNetlist = errors.New("no netlist has been read")

func (v *Viewer) deck() (*netlists.Deck, error) {
	v.lock.Lock()
	defer v.lock.Unlock()
	if v.live == nil || v.live.deck == nil {
		return nil, errNoNetlist
	}
	return v.live.deck, nil
}

func (v *Viewer) run(r *http.Request) (any, error) {
	var wanted request
	if v.live == nil {
		return nil, errNoNetlist
	} else if err := decode(r, &wanted); err != nil {
		return nil, err
	} else if slices.ContainsFunc(slices.Concat(wanted.Set, wanted.Save), func(text string) bool { return strings.ContainsAny(text, "\r\n") }) {
		return nil, errors.New("a value or a signal is one line")
	}
	v.live.start(&wanted)
	return true, nil
}

func (v *Viewer) stopRun(*http.Request) (any, error) {
	if v.live == nil {
		return nil, errNoNetlist
	}
	v.live.stop()
	return true, nil
}

func (v *Viewer) table(*http.Request) (any, error) {
	if v.sweep == nil {
		return nil, errors.New("no sweep is open")
	}
	return v.sweep, nil
}

func (v *Viewer) cases(r *http.Request) (any, error) {
	var numbers []int
	if err := decode(r, &numbers); err != nil {
		return nil, err
	}
	return true, v.showCases(numbers)
}

func (v *Viewer) diagram(r *http.Request) (any, error) {
	deck, err := v.deck()
	if err != nil {
		return nil, err
	}
	flow, err := deck.Circuit.LoadFlow(deck.Settings)
	if err != nil {
		flow = nil
	}
	v.live.drawing.Lock()
	defer v.live.drawing.Unlock()
	return v.live.drawer.SVG(deck.Circuit, flow, r.FormValue("around"))
}

// part lists all that could be saved of a part or a bus, the shallowest first.
func (v *Viewer) part(r *http.Request) (any, error) {
	deck, err := v.deck()
	if err != nil {
		return nil, err
	}
	prefixes, names := []string{"v(" + r.FormValue("bus") + ")", "v(" + r.FormValue("bus") + "."}, []signalName{}
	if part := r.FormValue("part"); part != "" {
		prefixes = []string{part + ".", "i(" + part + ")", "i(" + part + "."}
	}
	all := deck.Circuit.AllColumns(deck.Settings)
	slices.SortStableFunc(all, func(a, b emt.Column) int { return depth(a.Name) - depth(b.Name) })
	for _, c := range all {
		if slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(c.Name, p) }) {
			names = append(names, signalName{c.Name, c.Unit})
		}
	}
	return names, nil
}

func depth(name string) int { return strings.Count(name, ".") + strings.Count(name, "(") }
