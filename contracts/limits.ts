const KIB = 1024;

/** The bound on everything that reaches an episode from outside. `docs/limits.md` lists them. */
export const LIMITS = {
  requestBytes: 256 * KIB,
  /** Levels of objects and arrays in a request, a feature, a plan or a result. */
  nesting: 32,
  /** Keys, actor ids, subjects, chain names and targets. */
  nameLength: 1024,
  /** Reasons, summaries and error messages. */
  textLength: 2000,
  /** All the features of one episode together. */
  contextBytes: 256 * KIB,
  planBytes: 256 * KIB,
  planActions: 100,
  resultBytes: 256 * KIB,
  /** Of each kind, about one episode. Their size together keeps its packet within bounds. */
  reports: 200,
  reportsBytes: 4096 * KIB,
  /** A larger receipt travels through Temporal with its largest fields withheld. */
  returnedReceiptBytes: 1024 * KIB,
  policyFileBytes: 1024 * KIB,
  policyRules: 2000,
  /** Calls to one action, or to one rollback, that is declared idempotent. */
  dispatches: 3,
  rounds: 20,
  /** Votes that one episode holds unread. */
  pendingVotes: 1000,
} as const;
