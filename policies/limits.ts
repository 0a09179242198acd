/** The bounds that concern policies alone. `docs/policies.md` lists them. */
export const POLICY_LIMITS = {
  aliases: 200,
  /** Words, marks and runs of space in a file. Parsing time follows them, and not the bytes. */
  tokens: 250_000,
  problemsPerFile: 50,
  /** Levels of an expression's tree, in which each link of `a || b || c` is one. */
  expressionDepth: 200,
  /** A regular expression that is computed while a rule runs. */
  computedPatternLength: 1000,
  /** Work that grows with the data, for all the rules of one gate run together. */
  gateSteps: 10_000_000,
  /** Times that one check against a JSON Schema may follow a `$ref`. */
  schemaReferences: 500_000,
  /** The same, while every fault of an invalid value is being listed. */
  schemaReferencesWhenListing: 10_000,
  /** Open drafts that requests for unknown decisions have made. */
  inferredDrafts: 200,
  inferredPerDecision: 20,
  reasons: 100,
  /** Matches of word lists that are kept as evidence. */
  spans: 100,
  messageLength: 500,
  aboutLength: 200,
} as const;
