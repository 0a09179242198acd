export type Path = readonly (string | number)[];

/** Something wrong in a document. It becomes a `PolicyProblem` once its line is known. */
export interface Flaw {
  path: Path;
  /** The key is at fault, and not its value. */
  atKey?: boolean;
  /** The position inside a text value, from zero. */
  offset?: number;
  /** Without a full stop. */
  cause: string;
  /** One or more whole sentences. */
  fix: string;
}

/** Takes a flaw, so that checking can go on and an author sees several at once. */
export type Report = (flaw: Flaw) => void;

/** Lets the code that checks one part of a document give paths within that part. */
export function within(report: Report, ...prefix: Path): Report {
  return (flaw) => report({ ...flaw, path: [...prefix, ...flaw.path] });
}

/** Reports each name that came before in the list at `path`. */
export function reportRepeats(names: readonly string[], path: Path, report: Report): void {
  const seen = new Set<string>();
  for (const [index, name] of names.entries()) {
    if (seen.has(name)) {
      const cause = `"${name}" appears twice in ${path.join('.')}`;
      report({ path: [...path, index], cause, fix: 'Remove or change one of the two.' });
    }
    seen.add(name);
  }
}
