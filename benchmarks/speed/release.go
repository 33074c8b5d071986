package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"emtsim/benchmarks/internal/meshed"
)

// firstRelease is the commit that the speed is held against.
const firstRelease = "60546d4"

func (b *bench) buildRelease() (string, error) {
	source, binary := filepath.Join(b.Folder, "release"), filepath.Join(b.Folder, "release.exe")
	for _, command := range [][]string{
		{"git", "clone", "--quiet", "--no-checkout", ".", source},
		{"git", "-C", source, "checkout", "--quiet", firstRelease},
		{"go", "build", "-C", source, "-buildvcs=false", "-o", binary, "./cmd/emtsim"},
	} {
		if out, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
			return "", fmt.Errorf("building the release: %w\n%s", err, out)
		}
	}
	return binary, nil
}

// release runs the same decks with the first release and with this checkout.
func (b *bench) release() error {
	old, err := b.buildRelease()
	if err != nil {
		return err
	}
	cigre, err := exec.Command(old, "example", "cigre").Output()
	if err != nil {
		return err
	}
	type deck struct {
		name, text string
		rounds     int
	}
	decks := []deck{
		{"2,000 buses, 500 machines, 1 s", meshed.Grid{Buses: 2000, Machines: 500, Stop: 1}.String(), 3},
		{"240 buses, 110 machines, 3 s", meshed.Grid{Buses: 240, Machines: 110, Stop: 3}.String(), 3},
		{"150 buses, 30 PWM converters, 50 ms", meshed.Grid{Buses: 150, Machines: 30, Converters: 30, Stop: 0.05}.String(), 3},
		{"The release's `cigre`", string(cigre), 15},
	}
	for _, name := range []string{"pwm-inverter", "twelve-pulse"} {
		text, err := os.ReadFile(raceDeck(name))
		if err != nil {
			return err
		}
		decks = append(decks, deck{"`" + name + "`", string(text), 15})
	}
	fmt.Print("| Deck | The release | Now | Ratio | Memory then | Now |\n|---|---|---|---|---|---|\n")
	for _, d := range decks {
		run := b.runOf("deck", d.text)
		c, err := b.race(d.rounds, slices.Concat([]string{old}, run[1:]), append(run, "--no-step-check"))
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %.3g s | %.3g s | %.2f | %.0f MB | %.0f MB |\n", d.name, c[0].seconds, c[1].seconds, c[0].seconds/c[1].seconds, c[0].megabytes, c[1].megabytes)
	}
	return nil
}

// converters measures how the cost grows with converters that follow their switching function.
func (b *bench) converters() error {
	run := func(n int, switching string) []string {
		g := meshed.Grid{Buses: 5 * n, Machines: n, Converters: n, Switching: switching, Step: 20e-6, Stop: 0.5}
		return append(b.runOf(fmt.Sprint(switching[:3], n), g.String()), "--no-step-check")
	}
	c, err := b.race(3, run(10, "switching=function"), run(100, "switching=function"), run(100, "averaged=1"))
	if err == nil {
		fmt.Printf("| 10 converters | 100 | Ratio | 100 averaged | Ratio |\n|---|---|---|---|---|\n| %.3g s | %.3g s | %.1f | %.3g s | %.2f |\n",
			c[0].seconds, c[1].seconds, c[1].seconds/c[0].seconds, c[2].seconds, c[1].seconds/c[2].seconds)
	}
	return err
}
