# May this price be offered? Prices are whole cents for one unit over the whole term, so that a
# discount of exactly 10% is not lost to rounding. Totals are in dollars.
kind: Decision
name: pricing-exception
version: 1.0.0
description: Grants small discounts, and sends deep, thin and long ones to sales and finance.
catalogue:
  title: Pricing exception
  owners: [sales-operations]
  domain: sales
  tags: [pricing, discounts]
  retention: 7y

executor: caller
defaultAction: offer_price
requires: { signed: true }
# How long the caller has to send the quote.
allowedFor: 24h
# If the price book cannot be fetched, ask a person.
envelope: { degradeLadder: [hitl, abstain] }

input:
  type: object
  required: [deal, cents, quantity, termMonths]
  properties:
    deal:
      type: object
      required: [customerId, sku, justification]
      properties:
        customerId: { type: string, pattern: '^[a-z0-9][a-z0-9_-]{0,99}$' }
        sku: { type: string, minLength: 1, maxLength: 100 }
        justification: { type: string, minLength: 10, maxLength: 1000 }
    cents:
      type: object
      required: [list, offered, cost]
      properties:
        list: { type: integer, minimum: 1 }
        offered: { type: integer, minimum: 0 }
        cost: { type: integer, minimum: 0 }
    quantity: { type: integer, minimum: 1 }
    termMonths:
      { type: integer, minimum: 0, description: How long the price holds. 0 for one sale. }
  examples:
    - deal: { customerId: customer-7, sku: plan-team, justification: Renews a year early }
      cents: { list: 12000, offered: 11400, cost: 4000 }
      quantity: 20
      termMonths: 12

actions:
  offer_price: { blastRadius: small, reversibility: conditional }

# A small share of a large order is still a lot of money.
consequences:
  - id: revenue-given-up
    type: money
    when: &is-discount input.cents.offered <= input.cents.list
    value: &given-up (input.cents.list - input.cents.offered) * input.quantity / 100
    currency: USD
    max: 5000
    then: review

rules:
  # The other rules read the input, so the plan must be just that.
  - id: plan-differs
    when: size(plan.actions) != 1 || action.params != input
    then: deny
    risk: high
    reason: The plan is not the offer in the input. Send the input with no actions.
  - id: standard
    when: input.cents.offered * 100 >= input.cents.list * 90
    then: allow
    risk: low
    reason: Within the 10% that may be given unattended.
  - id: discount
    when: input.cents.offered * 100 < input.cents.list * 90
    then: review
    risk: medium
    reason: Over 10% off. Check that the justification is worth it.
  - id: deep-discount
    when: input.cents.offered * 100 < input.cents.list * 75
    then: review
    risk: high
    approval: { roles: [sales-manager, finance-approver] }
    reason: Over 25% off. Sales and finance must both agree.
  - id: floor
    when: input.cents.offered * 100 < input.cents.list * 50
    then: deny
    risk: high
    reason: Over 50% off. Raise the price, or offer a smaller product.
  - id: thin-margin
    when: (input.cents.offered - input.cents.cost) * 100 < input.cents.offered * 20
    then: review
    risk: high
    approval: { roles: [finance-approver] }
    reason: The margin is under 20%. Finance must confirm the cost.
  - id: below-cost
    when: input.cents.offered < input.cents.cost
    then: deny
    risk: critical
    reason: The price is below cost. Raise it.
  - id: above-list
    when: input.cents.offered > input.cents.list
    then: deny
    risk: medium
    reason: The price is above the list. Check that the two are not swapped, and are both in cents.
  - id: long-term
    when: input.termMonths > 12
    then: review
    risk: medium
    reason: The price would hold for over 12 months. Check that it allows for rising costs.

  # This needs a context feature "priceBook": { list, cost }, in cents. Add it before an agent calls
  # this: until then the caller's word is taken for both.
  - id: misquoted
    when: >-
      has(context.priceBook) &&
      (context.priceBook.list != input.cents.list || context.priceBook.cost != input.cents.cost)
    then: deny
    risk: high
    reason: The list price or the cost is not that of the price book. Look them up, and ask again.

budgets:
  - id: customer-quarter
    when: *is-discount
    sum: *given-up
    per: input.deal.customerId
    window: 90d
    limit: 5000
    then: review
    reason: This customer's discounts would pass 5,000 USD in 90 days. Judge the quotes as one deal.
  - id: requester-month
    when: *is-discount
    sum: *given-up
    per: principal.id
    window: 30d
    limit: 25000
    then: review
    reason: This requester's discounts would pass 25,000 USD in 30 days. Look at its other quotes.

approval:
  escalation:
    - { role: sales-manager, within: 8h }
    - { role: finance-approver, within: 24h }
