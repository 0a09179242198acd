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

/** The bounds on what a verifier reads. `docs/receipts.md` lists them. */
export const RECEIPT_LIMITS = {
  receiptBytes: 64 * KIB * KIB,
  keyFileBytes: KIB * KIB,
  checkpointBytes: 64 * KIB,
  nesting: 64,
  /** Objects and arrays. Each costs far more memory than its two bytes. 100 results of 256 KiB hold fewer. */
  containers: 10_000_000,
  /** Hashes in one proof. A tree of 2^53 leaves needs 54 at most. */
  pathLength: 64,
  /** The receipts in `proof.keys`. */
  supportingReceipts: 1000,
  votes: 10_000,
  attachments: 10_000,
  /** The receipts in a packet or a dossier. */
  bundledReceipts: 5000,
} as const;

/** The highest `limit` of any list in the HTTP API. */
export const MAX_PAGE_SIZE = 1000;
