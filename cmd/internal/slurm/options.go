package slurm

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// options are the user's for sbatch, sorted by the job that they suit.
type options struct {
	forShards, forMerge []string
	shards              []int  // the pending ones that the user's --array leaves
	throttle            string // its "%2", or empty
	wholeNode           bool
}

var arrayOption = regexp.MustCompile(`^(--ar(?:r(?:ay?)?)?|-a)[= ]?(.*)$`)

func sortOptions(given []string, pending []int) (options, error) {
	o := options{shards: pending}
	for i := 0; i < len(given); i++ {
		option := given[i]
		switch array := arrayOption.FindStringSubmatch(option); {
		case option == "--quiet" || option == "-Q": // it would hide the job's number
		case array != nil:
			if array[2] == "" && i+1 < len(given) {
				i++
				array[2] = given[i]
			}
			if err := o.narrow(array[2]); err != nil {
				return o, err
			}
		case strings.HasPrefix(option, "--exclusive"):
			o.forShards, o.wholeNode = append(o.forShards, option), option == "--exclusive"
		default:
			o.forShards, o.forMerge = append(o.forShards, option), append(o.forMerge, option)
		}
	}
	return o, nil
}

var indexRange = regexp.MustCompile(`^(\d+)(?:-(\d+)(?::([1-9]\d*))?)?$`)

// narrow keeps the shards that an array's indices name, such as 1-8,12%2.
func (o *options) narrow(array string) error {
	indices, most, throttled := strings.Cut(array, "%")
	if throttled {
		o.throttle = "%" + most
	}
	if indices == "" {
		return nil
	}
	var named []int
	for text := range strings.SplitSeq(indices, ",") {
		parts := indexRange.FindStringSubmatch(text)
		if parts == nil {
			return fmt.Errorf("--array=%s: %q is no index or range of indices", array, text)
		}
		number := func(k, otherwise int) int {
			if n, err := strconv.Atoi(parts[k]); err == nil {
				return n
			}
			return otherwise
		}
		first := number(1, 0)
		for _, shard := range o.shards {
			if shard >= first && shard <= number(2, first) && (shard-first)%number(3, 1) == 0 {
				named = append(named, shard)
			}
		}
	}
	if named == nil {
		return fmt.Errorf("--array=%s names no shard that is pending; those are %s", array, ranges(o.shards))
	}
	slices.Sort(named)
	o.shards = slices.Compact(named)
	return nil
}
