type CharacterTest = (codePoint: number) => boolean;
type Token = '*' | CharacterTest;

/** A set in brackets, in which a leading `]` is a member, or else any one character. */
const TOKEN = /\[((?:![^]|[^!])[^\]]*)\]|./gsu;

function codePointOf(character: string): number {
  return character.codePointAt(0) ?? 0;
}

function compileSet(members: string): CharacterTest {
  const isNegated = members.startsWith('!');
  const ranges = [...members.slice(isNegated ? 1 : 0).matchAll(/(.)(?:-(.))?/gsu)].map(
    ([, first = '', last = first]) => ({ low: codePointOf(first), high: codePointOf(last) }),
  );
  return (point) => ranges.some(({ low, high }) => low <= point && point <= high) !== isNegated;
}

function compileToken([token, members]: RegExpExecArray): Token {
  if (members !== undefined) {
    return compileSet(members);
  }
  if (token === '*') {
    return token;
  }
  const wanted = codePointOf(token);
  return token === '?' ? () => true : (point) => point === wanted;
}

function widthOf(codePoint = 0): number {
  return codePoint > 0xffff ? 2 : 1;
}

/** Only the latest `*` is ever retried, so the time is at most text length times glob length. */
function matchTokens(tokens: Token[], text: string): boolean {
  let next = 0;
  let offset = 0;
  let afterStar = -1;
  let starEnd = 0;

  while (offset < text.length) {
    const token = tokens[next];
    const point = text.codePointAt(offset) ?? 0;
    if (token === '*') {
      afterStar = ++next;
      starEnd = offset;
      if (next === tokens.length) {
        return true;
      }
    } else if (token?.(point)) {
      next++;
      offset += widthOf(point);
    } else if (afterStar >= 0) {
      starEnd += widthOf(text.codePointAt(starEnd));
      offset = starEnd;
      next = afterStar;
    } else {
      return false;
    }
  }
  return tokens.slice(next).every((token) => token === '*');
}

/** Tests whole strings against any of `globs`, as Python's `fnmatch.fnmatchcase` does. */
export function compileGlobs(globs: readonly string[]): (text: string) => boolean {
  const hasWildcard = (glob: string): boolean => /[*?[]/.test(glob);
  const literals = new Set(globs.filter((glob) => !hasWildcard(glob)));
  const patterns = globs
    .filter(hasWildcard)
    .map((glob) => [...glob.matchAll(TOKEN)].map(compileToken));
  return (text) => literals.has(text) || patterns.some((tokens) => matchTokens(tokens, text));
}
