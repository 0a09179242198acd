import { Document, isMap, isScalar, visit } from 'yaml';
import type { JsonObject } from '../contracts/json.js';

/** The keys that a reader looks for first, in order. The others keep theirs. */
const LEADING = [
  'kind',
  'name',
  'version',
  'id',
  'description',
  'match',
  'when',
  'during',
  'outside',
  'then',
];

/** A document as YAML, which reads back as the same document. */
export function toYaml(document: JsonObject): string {
  const yaml = new Document(document, { aliasDuplicateObjects: false });
  visit(yaml, (_, node) => {
    if (isMap(node)) {
      const rank = ({ key }: { key: unknown }): number =>
        LEADING.indexOf(isScalar(key) ? String(key.value) : '') + 1 || LEADING.length + 1;
      node.items.sort((one, other) => rank(one) - rank(other));
    }
  });
  return yaml.toString({ lineWidth: 0 });
}
