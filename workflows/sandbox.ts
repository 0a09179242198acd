/**
 * Loaded once into the workers' sandbox, before any workflow, and never into a user's.
 *
 * The SDK records a source-mapped stack for every promise, to answer the `__stack_trace` query. That
 * is most of the cost of a signal, so a flood of them could stall a worker. The `status` query says
 * where an episode is instead.
 */
Error.stackTraceLimit = 0;
