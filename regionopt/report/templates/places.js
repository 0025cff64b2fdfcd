// Finding places by name or id, whatever the case, accents, spaces and punctuation.

// Letters that Unicode does not decompose into a plain letter and an accent.
const PLAIN_LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i" };
// A near match may differ by one edit for this many letters of the query.
const LETTERS_PER_EDIT = 4;
const MAX_EDITS = 3;

export class Places {
  constructor(data) {
    this.areas = data.areasByPopulation;
    this.names = data.names.map(searchKey);
    this.phrases = data.names.map(searchPhrase);
    this.ids = data.ids.map(searchKey);
  }

  // The areas that the query names, and then those whose name starts with it; failing both, those that contain it.
  // Within each kind the most populous comes first.
  matches(query) {
    const key = searchKey(query);
    const equals = (area) => this.names[area] === key || this.ids[area] === key;
    // Spaces count here, or "Bergen" would be the start of "Berg en Dal".
    const phrase = searchPhrase(query);
    const starting = this.areas.filter((area) => !equals(area) && this.phrases[area].startsWith(phrase));
    const best = this.areas.filter(equals).concat(starting);
    return best.length ? best : this.areas.filter((area) => this.names[area].includes(key));
  }

  // The areas whose name starts with a misspelling of the query, the closest first.
  nearMatches(query) {
    const key = searchKey(query);
    const maxEdits = Math.min(MAX_EDITS, Math.floor(key.length / LETTERS_PER_EDIT));
    const edits = this.names.map((name) => editsToPrefix(key, name));
    return this.areas.filter((area) => edits[area] <= maxEdits).sort((one, other) => edits[one] - edits[other]);
  }
}

// The words in plain lower-case letters and digits, with a space between them. Text without any stays as it is.
function searchPhrase(text) {
  const unaccented = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const words = unaccented.replace(/\p{L}/gu, (letter) => PLAIN_LETTERS[letter] ?? letter).match(/[\p{L}\p{N}]+/gu);
  return words?.join(" ") ?? text.trim();
}

function searchKey(text) {
  return searchPhrase(text).replaceAll(" ", "");
}

// The least Levenshtein distance between `query` and any prefix of `name`.
function editsToPrefix(query, name) {
  let previous = Array.from({ length: name.length + 1 }, (_, length) => length);
  for (let row = 0; row < query.length; row++) {
    const current = [row + 1];
    for (let column = 0; column < name.length; column++) {
      const substitution = query[row] === name[column] ? 0 : 1;
      current.push(Math.min(previous[column] + substitution, previous[column + 1] + 1, current[column] + 1));
    }
    previous = current;
  }
  return Math.min(...previous);
}
