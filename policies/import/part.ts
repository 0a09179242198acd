import { isDeepStrictEqual } from 'node:util';
import type { z } from 'zod';
import type { Flaw, Path } from '../flaw.js';
import type { PolicyProblem } from '../problem.js';
import { parseShape } from '../shape.js';
import type { Source } from '../source/source.js';
import { quote } from '../wording.js';

export interface Findings {
  /** The import goes ahead, and differs from the original in this. */
  warnings: PolicyProblem[];
  problems: PolicyProblem[];
}

/** One foreign document. What is said about it gets the file and the line of a path within it. */
export class Part<Value = unknown> {
  readonly value: Value;
  readonly #source: Source;
  readonly #findings: Findings;

  constructor(value: Value, source: Source, findings: Findings) {
    this.value = value;
    this.#source = source;
    this.#findings = findings;
  }

  get file(): string {
    return this.#source.file;
  }

  warn(path: Path, cause: string, fix: string): void {
    this.#findings.warnings.push(this.#source.locate({ path, cause, fix }));
  }

  refuse(path: Path, cause: string, fix: string): void {
    this.report({ path, cause, fix });
  }

  report(flaw: Flaw): void {
    this.#findings.problems.push(this.#source.locate(flaw));
  }

  /** Gives nothing after a problem. The schemas are strict, since an unknown field may restrict. */
  parse<Schema extends z.ZodType>(schema: Schema): Part<z.infer<Schema>> | undefined {
    const parsed = parseShape(schema, this.value, (flaw) => this.report(flaw));
    return parsed === undefined ? undefined : new Part(parsed, this.#source, this.#findings);
  }
}

/** An exact copy of a part is passed over. Other content under the same id is a problem. */
export function indexParts<Value>(
  parts: Part<Value>[],
  idOf: (value: Value) => string,
  idPath: Path,
): Map<string, Part<Value>> {
  const index = new Map<string, Part<Value>>();
  for (const part of parts) {
    const id = idOf(part.value);
    const earlier = index.get(id);
    if (earlier === undefined) {
      index.set(id, part);
    } else if (!isDeepStrictEqual(earlier.value, part.value)) {
      const cause = `${quote(id)} is also defined in ${earlier.file}, with different content`;
      part.refuse(idPath, cause, 'Import one of the two, or give each its own id.');
    }
  }
  return index;
}
