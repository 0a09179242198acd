import type { DocumentVersion } from '../contracts/lifecycle.js';
import type { PolicyDocument } from './documents.js';

export const CATALOGUE_LABELS = ['owner', 'domain', 'tag', 'framework', 'taxonomy'] as const;

export interface Index {
  summary: Pick<DocumentVersion, 'description' | 'catalogue'>;
  /** Such as `owner:payments`. These and the text are in lower case. */
  labels: string[];
  text: string;
}

/** What a document can be found by. */
export function indexOf(compiled: PolicyDocument): Index {
  const { description, catalogue: written } = compiled.document as Index['summary'];
  const {
    title,
    owners,
    domain,
    tags,
    frameworks,
    taxonomy = {},
  } = (compiled.kind === 'Decision' && compiled.catalogue) || {};
  const found: Record<(typeof CATALOGUE_LABELS)[number], string | string[] | undefined> = {
    owner: 'owner' in compiled ? compiled.owner : owners,
    domain,
    tag: tags,
    framework: frameworks,
    taxonomy: Object.values(taxonomy).flat(),
  };
  const plain = (text: string): string => text.toLowerCase().replaceAll('\0', '');
  const labels = CATALOGUE_LABELS.flatMap((label) =>
    [found[label] ?? []].flat().map((value) => plain(`${label}:${value}`)),
  );
  const text = plain(
    [compiled.name, title, description, ...Object.values(found).flat()].join('\n'),
  );
  return { summary: { description, catalogue: written }, labels, text };
}
