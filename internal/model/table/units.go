package table

import (
	"slices"
	"strings"
)

// unitSymbol matches an SI unit with a prefix, or another that is common.
var unitSymbol = lazyPattern(`^([pnuµμmcdhkMGT]?(m|g|s|Hz|Pa|J|W|V|Ω|[Oo]hms?|mol|[lL]|eV|Jy|pc|yr|bar|Bq|Gy|Sv|cal|rad|Wh|Torr|as|mag)|` +
	`[pnuµμmk]?(A|K|N|C|F|S|T|H|M|G)|h|d|Å|AU|au|dB|dBm|pp[mbt]|psi|atm|rpm|cps|ft|in|lbs?|oz|mi|ha|sr|lx|Myr|Gyr|MJD|JD|BJD|UTC|TS|RN|USD|EUR)$`)

// unitWords also has what loggers and catalogues write in a row of types.
var unitWords = strings.Fields(`unit sec second min minute hr hour day week month year meter metre gram kilogram liter litre
	deg degree degc degf celsius kelvin fahrenheit arcsec arcmin radian volt amp ampere watt joule newton micron angstrom erg dex
	count ct adu pixel pix px percent pct arb msun solmass inch mmhg dimensionless unitless per
	double float real int long char string smp avg max tot std`)

// isUnit reports whether text is a unit, such as kg, m/s^2 or [anything].
func isUnit(text string) bool {
	if text == "" || len(text) > 60 || isValue(text) && text != "nA" {
		return false
	}
	if strings.ContainsAny(text[:1], "[(") && strings.ContainsAny(text[len(text)-1:], "])") {
		return !isNumber(text[1 : len(text)-1])
	}
	if startsWithDigit(text) && !strings.HasPrefix(text, "1/") && !strings.HasPrefix(text, "1 /") && !strings.HasPrefix(text, "10^") {
		return false
	}
	parts := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" /*·.^()_-−⁻¹²³0123456789%‰°℃$€£", r) })
	if len(parts) == 0 {
		return strings.ContainsAny(text, "%‰°℃$€£") && !strings.ContainsAny(text, "0123456789")
	}
	return text == "a.u." || every(parts, func(part string) bool {
		word := strings.ToLower(part)
		return unitSymbol().MatchString(part) || slices.Contains(unitWords, word) || slices.Contains(unitWords, strings.TrimSuffix(word, "s"))
	})
}

func isDashes(cell string) bool {
	return !strings.ContainsFunc(cell, func(r rune) bool { return !strings.ContainsRune("-=_:+|–— ", r) })
}

// isRule reports whether the row is a line drawn across the table.
func isRule(r row) bool {
	return every(r.cells, isDashes) && (len(r.text) > 2 || r.width() > 1)
}

// isUnits reports whether r is a row of units for rows such as data. A row that
// could be an observation with bad cells is not.
func isUnits(r, data row) bool {
	units := count(r.cells, isUnit)
	if units == 0 || !data.hasValue() {
		return false
	}
	if units+count(r.cells, isDashes) == len(r.cells) {
		return true
	}
	numeric, units := 0, 0
	for i, cell := range r.cells {
		switch {
		case isUnit(cell) && isNumber(data.cell(i)):
			numeric, units = numeric+1, units+1
		case isUnit(cell):
		case isValue(cell), startsWithDigit(cell):
			return false
		case isNumber(data.cell(i)) && !isDashes(cell):
			numeric++
		}
	}
	return units >= 2 || units == 1 && numeric == 2 && len(r.cells) == 2
}

// isIndexName reports whether r is the row that pandas adds for the name of its
// index, below a header that has none.
func isIndexName(r, header row) bool {
	return r.width() == 1 && len(r.cells) > 1 && !isValue(r.cells[0]) && header.cell(0) == ""
}
