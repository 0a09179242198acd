import type { ReactNode } from 'react';

/** What draws nothing, passes for a space, or turns the direction of what follows. */
const HIDDEN = /((?:(?![ \n])[\p{Cc}\p{Cf}\p{Cs}\p{Z}\p{Default_Ignorable_Code_Point}\u2800])+)/u;
const MAX_NAMED = 4;
/** Past this many marks, the rest of a text is written with escapes, which cost no elements. */
const MAX_PARTS = 400;

export function hasHidden(value: unknown): boolean {
  if (typeof value === 'object' && value !== null) {
    return Object.entries(value).flat().some(hasHidden);
  }
  return typeof value === 'string' && HIDDEN.test(value);
}

function nameRun(run: string): string {
  const characters = Array.from(run);
  const named = characters.slice(0, MAX_NAMED).map((character) => {
    return `U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}`;
  });
  const more = characters.length - MAX_NAMED;
  return named.join(' ') + (more > 0 ? ` and ${more} more` : '');
}

/** The same as `Text`, for the places that take no markup: options, titles and labels. */
export function plain(text: string): string {
  return text
    .split(HIDDEN)
    .map((part, place) => (place % 2 === 0 ? part : `⟨${nameRun(part)}⟩`))
    .join('');
}

/** Someone's text. It cannot reorder what stands around it, and nothing in it is invisible. */
export function Text({ children }: { children: string | undefined }): ReactNode {
  const parts = children?.split(HIDDEN) ?? [];
  return (
    <bdi className="text">
      {parts.slice(0, MAX_PARTS).map((part, place) =>
        place % 2 === 0 ? (
          part
        ) : (
          <mark key={place} className="hidden-character" title="An invisible character" dir="ltr">
            {nameRun(part)}
          </mark>
        ),
      )}
      {plain(parts.slice(MAX_PARTS).join(''))}
    </bdi>
  );
}

/** A name, an id or a hash. */
export function Code({ children }: { children: string | undefined }): ReactNode {
  return (
    <code>
      <Text>{children}</Text>
    </code>
  );
}
