# Who may refund how much. "countersign dev" reloads this file when you save it.
kind: Decision
name: refund
version: 1.0.0
input:
  type: object
  required: [orderId, amount]
  properties:
    orderId: { type: string }
    amount: { type: number, exclusiveMinimum: 0 }
actions:
  issue_refund: { blastRadius: small }
rules:
  - { id: routine, match: { type: issue_refund }, then: allow, risk: low }
  - id: large
    when: action.params.amount > 500
    then: review
    risk: high
    reason: Over the unattended limit
  - { id: repeat, when: context.order.refunded, then: deny, reason: Already refunded }
