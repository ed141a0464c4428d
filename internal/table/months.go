package table

import (
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// monthForms has the months of each language in full, and then shortened. No word is two months.
var monthForms = [][2]string{
	{"january february march april may june july august september october november december", "jan feb mar apr may jun jul aug sep oct nov dec"},
	{"januar februar märz april mai juni juli august september oktober november dezember", "jan feb mär apr mai jun jul aug sep okt nov dez"},
	{"jänner feber märz april mai juni juli august september oktober november dezember", "jän feb mrz apr mai jun jul aug sept okt nov dez"},
	{"janvier février mars avril mai juin juillet août septembre octobre novembre décembre", "janv févr mars avr mai juin juil août sept oct nov déc"},
	{"janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre", "jan fév mar avr mai juin juil aoû sep oct nov déc"}, //nolint:misspell // French without its accents
	{"enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre", "ene feb mar abr may jun jul ago sep oct nov dic"},
	{"gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre", "gen feb mar apr mag giu lug ago set ott nov dic"},
	{"janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro", "jan fev mar abr mai jun jul ago set out nov dez"},
	{"januari februari maart april mei juni juli augustus september oktober november december", "jan feb mrt apr mei jun jul aug sep okt nov dec"},
	{"januari februari mars april maj juni juli augusti september oktober november december", "jan feb mar apr maj jun jul aug sep okt nov dec"},
	{"januar februar marts april maj juni juli august september oktober november december", "jan feb mar apr maj jun jul aug sep okt nov dec"},
	{"januar februar mars april mai juni juli august september oktober november desember", "jan feb mar apr mai jun jul aug sep okt nov des"},
	{"styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień", "sty lut mar kwi maj cze lip sie wrz paź lis gru"},
	{"stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia", "sty lut mar kwi maj cze lip sie wrz paź lis gru"},
	{"январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь", "янв фев мар апр май июн июл авг сен окт ноя дек"},
	{"января февраля марта апреля мая июня июля августа сентября октября ноября декабря", "янв февр мар апр мая июн июл авг сент окт нояб дек"},
}

// monthsByWord has each word in lower case, in capitals, and with a capital.
var monthsByWord = func() map[string]time.Month {
	months := map[string]time.Month{}
	for _, form := range monthForms {
		for i, word := range strings.Fields(form[0] + " " + form[1]) {
			for _, spelling := range []string{word, strings.ToUpper(word), capitalised(word)} {
				months[spelling] = time.Month(i%12 + 1)
			}
		}
	}
	return months
}()

func capitalised(word string) string {
	first, size := utf8.DecodeRuneInString(word)
	return string(unicode.ToUpper(first)) + word[size:]
}

// wordLength counts the bytes of the letters that text starts with.
func wordLength(text []byte) int {
	n := 0
	for n < len(text) {
		r, size := utf8.DecodeRune(text[n:])
		if !unicode.IsLetter(r) {
			break
		}
		n += size
	}
	return n
}

// leadingMonth returns the month whose name starts text and the bytes that the name takes, or zeros.
// A full stop belongs to the name, unless it parts the name from a number.
func leadingMonth(text []byte) (time.Month, int) {
	n := wordLength(text)
	month := monthsByWord[string(text[:n])]
	switch {
	case month == 0:
		return 0, 0
	case n < len(text) && text[n] == '.' && (n+1 == len(text) || !isDigit(text[n+1])):
		n++
	}
	return month, n
}

// findMonth returns the first month that text names, and where the name stands.
func findMonth(text string) (month time.Month, from, to int) {
	cell := []byte(text)
	for ; from < len(cell); from += max(1, wordLength(cell[from:])) {
		if month, n := leadingMonth(cell[from:]); n > 0 {
			return month, from, from + n
		}
	}
	return 0, 0, 0
}

// monthNamed returns the month of which a cell is just the name, or 0.
func monthNamed(cell []byte) time.Month {
	if month, n := leadingMonth(cell); n == len(cell) {
		return month
	}
	text := []byte(valueText(cell))
	if month, n := leadingMonth(text); n == len(text) {
		return month
	}
	return 0
}

// withEnglishMonth rewrites a month's name so that package time can read it.
func withEnglishMonth(text string) string {
	month, from, to := findMonth(text)
	if month == 0 || monthLayout(text[from:to]) != "" {
		return text
	}
	return text[:from] + month.String()[:3] + text[to:]
}

// monthSpellings gathers how a column spells each month that it has.
type monthSpellings [12]string

func (m *monthSpellings) add(text string) {
	if month, from, to := findMonth(text); month != 0 && m[month-1] == "" {
		m[month-1] = text[from:to]
	}
}

// complete returns all twelve names: those that were seen, and the others from the form that has
// most of them, in the same letter case. It is nil if none was seen.
func (m *monthSpellings) complete() []string {
	sample, dotted := slices.Max(m[:]), slices.ContainsFunc(m[:], func(word string) bool { return strings.HasSuffix(word, ".") })
	if sample == "" {
		return nil
	}
	var names, inFull []string
	most := 0
	for _, form := range monthForms {
		for _, candidate := range []string{form[1], form[0]} {
			words, matches := strings.Fields(candidate), 0
			for i, word := range words {
				if strings.EqualFold(word, strings.TrimSuffix(m[i], ".")) {
					matches++
				}
			}
			if matches > most {
				names, inFull, most = words, strings.Fields(form[0]), matches
			}
		}
	}
	for i, name := range names {
		if dotted && name != inFull[i] {
			name += "."
		}
		switch {
		case m[i] != "":
			name = m[i]
		case sample == strings.ToUpper(sample):
			name = strings.ToUpper(name)
		case sample != strings.ToLower(sample):
			name = capitalised(name)
		}
		names[i] = name
	}
	return names
}

// shortMonthLayout is how spreadsheets write months in much of Europe. By itself, Jan 24 may be a day.
const shortMonthLayout = "Jan 06"

// holdsShortMonths reports whether the column's cells have that layout, and run from month to month.
func (c *Column) holdsShortMonths() bool {
	var months []int64
	for cell := range c.first(pairRows) {
		stamp, ok := new(dateParser).scan(compiled(shortMonthLayout), []byte(valueText(cell)))
		if !ok {
			return false
		}
		t := time.UnixMicro(stamp.Micros).UTC()
		months = append(months, int64(12*t.Year())+int64(t.Month()))
	}
	slices.Sort(months)
	months = slices.Compact(months)
	// The days of one month would be years apart.
	return fillsLattice(months) && months[len(months)-1]-months[0] <= 3*int64(len(months))
}
