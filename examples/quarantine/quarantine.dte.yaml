decisionType: quarantine
version: 1.0.0
description: An account under attack is locked within 120 ms, or left alone.

deadlineMs: 120
stageBudgetsMs: { context: 30, plan: 10, act: 50, verify: 30 }
freshness:
  defaultTtlMs: 1000
  featureTtls: { login_rate_30s: 300 }
limits: { maxHops: 2, maxFanout: 4, maxToolCalls: 8, maxChainDepth: 3 }
degradeLadder: [{ step: rules_only, maxExtraMs: 10 }, abstain]
verification: { requiredAboveBlastRadius: tiny, methods: [read_after_write, health_check] }
safeAction: { requireIdempotency: true, requireRollbackAbove: tiny, blastRadiusMax: medium }
