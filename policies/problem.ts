/** Something wrong with a policy file, told to its author. */
export interface PolicyProblem {
  file: string;
  line: number;
  column?: number;
  cause: string;
  fix: string;
  /** Each is present whenever it could be read. */
  kind?: string;
  name?: string;
}

export function formatProblem({ file, line, cause, fix }: PolicyProblem): string {
  return `${file}:${line}: ${cause}. ${fix}`.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');
}
