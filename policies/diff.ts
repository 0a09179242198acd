import { structuredPatch } from 'diff';
import type { JsonObject } from '../contracts/json.js';
import { toYaml } from './yaml.js';

/** Comparing takes the square of this. Past it, the two are shown whole. */
const MAX_EDITS = 2000;

/** The lines of a unified diff of two documents as YAML. Their keys should be in the same order. */
export function diffDocuments(before: JsonObject | undefined, after: JsonObject): string[] {
  const [old, next] = [before ? toYaml(before) : '', toYaml(after)];
  const patch = structuredPatch('', '', old, next, undefined, undefined, {
    context: 3,
    maxEditLength: MAX_EDITS,
  });
  const marked = (mark: string, text: string): string[] =>
    text
      .split('\n')
      .slice(0, -1)
      .map((line) => mark + line);
  if (before === undefined || patch === undefined) {
    return [...marked('-', old), ...marked('+', next)];
  }
  return patch.hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
    `@@ -${oldStart},${oldLines} +${newStart},${newLines} @@`,
    ...lines,
  ]);
}
