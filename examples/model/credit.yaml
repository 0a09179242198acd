kind: Decision
name: credit
version: 1.0.0
description: Answers a complaint with store credit, in an amount that a model proposes.

input:
  type: object
  required: [customerId, complaint]
  properties:
    customerId: { type: string, maxLength: 64 }
    complaint: { type: string, maxLength: 2000 }

envelope:
  deadlineMs: 90000
  stageBudgetsMs: { context: 5000, plan: 60000, act: 5000, verify: 5000 }
  freshness: { defaultTtlMs: 120000 }
  degradeLadder: [{ step: rules_only, maxExtraMs: 5000 }, abstain]
  limits: { maxToolCalls: 8 }
  verification: { requiredAboveBlastRadius: none, methods: [read_after_write] }

actions:
  grant_credit: { blastRadius: tiny }

rules:
  - id: routine
    match: { type: grant_credit }
    then: allow
  - id: someone-else
    when: action.target != input.customerId
    then: deny
    reason: Credit goes only to the customer who complained
  - id: generous
    when: action.params.amount > 50
    then: deny
    reason: Credit is at most 50
