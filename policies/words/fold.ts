/** Text in the form in which terms are looked for. All three lists have one item for each character of it. */
export interface Folded {
  characters: string[];
  /** Where each came from in the original, in UTF-16 code units. */
  starts: number[];
  ends: number[];
  /** The places before which something was dropped that may have parted two words. */
  seams: Set<number>;
}

/** Accents of Latin, Greek and Cyrillic, and the vowel points of Hebrew and Arabic. Other marks change a word. */
const ACCENTS =
  // eslint-disable-next-line no-misleading-character-class
  /[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe20-\ufe2f\u0591-\u05bd\u064b-\u065f\u0640]/gu;
const INVISIBLE_OR_QUOTE = /[\p{Default_Ignorable_Code_Point}\p{Cf}\p{Quotation_Mark}`´ʼ′″]/u;
const SPACE = /[\s\p{Cc}]/u;

/** Letters whose stroke Unicode does not count as an accent. */
const STROKED: Record<string, string> = { ø: 'o', đ: 'd', ł: 'l', ħ: 'h', æ: 'ae', œ: 'oe' };

/** Gives nothing for a character that is dropped as a seam. */
function foldCharacter(character: string): string[] | undefined {
  if (INVISIBLE_OR_QUOTE.test(character)) {
    return undefined;
  }
  if (SPACE.test(character)) {
    return [' '];
  }
  // Going through upper case folds ß to ss, and the final sigma and the dotless i to their kin.
  const plain = character
    .normalize('NFKD')
    .toLowerCase()
    .toUpperCase()
    .toLowerCase()
    .replace(ACCENTS, '');
  return [...(STROKED[plain] ?? plain)];
}

/** Takes away case, accents, width, quotes and invisible characters, and makes each run of space one. */
export function fold(text: string): Folded {
  const folded: Folded = { characters: [], starts: [], ends: [], seams: new Set() };
  const { characters, starts, ends } = folded;
  const known = new Map<string, string[] | undefined>();
  let start = 0;
  for (const original of text) {
    if (!known.has(original)) {
      known.set(original, foldCharacter(original));
    }
    const parts = known.get(original);
    const end = start + original.length;
    if (parts === undefined) {
      folded.seams.add(characters.length);
    } else if (parts.length === 0 && ends.length > 0) {
      ends[ends.length - 1] = end;
    }
    for (const part of parts ?? []) {
      if (part !== ' ' || characters.at(-1) !== ' ') {
        characters.push(part);
        starts.push(start);
        ends.push(end);
      }
    }
    start = end;
  }
  return folded;
}

const WORD_CHARACTER = /[\p{L}\p{N}\p{M}]/u;
const WRITTEN_WITHOUT_SPACES =
  /[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{scx=Hangul}\p{scx=Thai}\p{scx=Lao}\p{scx=Khmer}\p{scx=Myanmar}]/u;

/** The voicing marks of kana and the final consonants of Hangul, which folding has split off. */
const ENDS_SYLLABLE = /[\u3099\u309a\u11a8-\u11ff]/u;

function joins(character: string): boolean {
  return WORD_CHARACTER.test(character) && !WRITTEN_WITHOUT_SPACES.test(character);
}

/** Whether a term may begin or end before this place, so that "class" does not hold "ass". */
export function isBoundary({ characters, seams }: Folded, place: number): boolean {
  const [before = ' ', after = ' '] = [characters[place - 1], characters[place]];
  const splitsSyllable = ENDS_SYLLABLE.test(after) && WRITTEN_WITHOUT_SPACES.test(before);
  return seams.has(place) || !(splitsSyllable || (joins(before) && joins(after)));
}
