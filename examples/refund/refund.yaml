kind: Decision
name: refund
version: 1.0.0
description: Gives a customer their money back for an order.

input:
  type: object
  required: [orderId, amount]
  properties:
    orderId: { type: string, maxLength: 64 }
    amount: { type: number, exclusiveMinimum: 0 }

envelope:
  deadlineMs: 20000
  # The plan stage is short enough to run as a local activity. The others are ordinary ones.
  stageBudgetsMs: { context: 5000, plan: 1000, act: 5000, verify: 5000 }
  freshness: { defaultTtlMs: 20000 }
  degradeLadder: [{ step: rules_only, maxExtraMs: 5000 }, hitl, abstain]
  verification: { requiredAboveBlastRadius: tiny, methods: [read_after_write, invariant_check] }
  safeAction: { requireIdempotency: true, requireRollbackAbove: tiny, blastRadiusMax: small }

actions:
  issue_refund: { blastRadius: small }

rules:
  - id: routine
    match: { type: issue_refund }
    then: allow
  - id: large
    when: action.params.amount > 500
    then: review
    reason: Refunds over 500 need a support lead
  - id: more-than-paid
    when: context.order.refunded + action.params.amount > context.order.total
    then: deny
    reason: The order would be refunded more than was paid

approval:
  pin: [order.refunded]
  escalation:
    - { role: support-lead, within: 4h }
    - { role: head-of-ops, within: 1h }
