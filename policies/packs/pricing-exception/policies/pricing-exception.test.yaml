# The list price is 100.00 throughout, so an offer of 9000 cents is a discount of 10%.
defaults:
  decision: pricing-exception
  principal: sales-agent
  input:
    deal: &deal { customerId: c-1, sku: plan-team, justification: Matches a rival's offer }
    cents: { list: 10000, offered: 9500, cost: 3000 }
    quantity: 10
    termMonths: 12
cases:
  - name: exactly 10% goes ahead
    request:
      input:
        {
          deal: *deal,
          cents: { list: 10000, offered: 9000, cost: 3000 },
          quantity: 1,
          termMonths: 12,
        }
    expect: { verdict: allow, rules: [standard], risk: low }
  - name: a cent more needs a person
    request:
      input:
        {
          deal: *deal,
          cents: { list: 10000, offered: 8999, cost: 3000 },
          quantity: 1,
          termMonths: 12,
        }
    expect: { verdict: review, rules: [discount], risk: medium }
  - name: exactly 25% needs one person
    request:
      input:
        {
          deal: *deal,
          cents: { list: 10000, offered: 7500, cost: 3000 },
          quantity: 1,
          termMonths: 12,
        }
    expect: { verdict: review, rules: [discount], roles: [] }
  - name: over 25% needs sales and finance
    request:
      input:
        {
          deal: *deal,
          cents: { list: 10000, offered: 7499, cost: 3000 },
          quantity: 1,
          termMonths: 12,
        }
    expect:
      {
        verdict: review,
        rules: [discount, deep-discount],
        roles: [sales-manager, finance-approver],
      }
  - name: exactly 50% can be approved
    request:
      input:
        {
          deal: *deal,
          cents: { list: 10000, offered: 5000, cost: 3000 },
          quantity: 1,
          termMonths: 12,
        }
    expect: { verdict: review, risk: high }
  - name: over 50% cannot
    request:
      input:
        {
          deal: *deal,
          cents: { list: 10000, offered: 4999, cost: 3000 },
          quantity: 1,
          termMonths: 12,
        }
    expect: { verdict: deny, rules: [discount, deep-discount, floor] }
  - name: a margin of exactly 20% goes ahead
    request:
      input:
        {
          deal: *deal,
          cents: { list: 10000, offered: 9000, cost: 7200 },
          quantity: 1,
          termMonths: 12,
        }
    expect: { verdict: allow }
  - name: a thinner one needs finance
    request:
      input:
        {
          deal: *deal,
          cents: { list: 10000, offered: 9000, cost: 7201 },
          quantity: 1,
          termMonths: 12,
        }
    expect: { verdict: review, rules: [standard, thin-margin], roles: [finance-approver] }
  - name: selling at cost can be approved
    request:
      input:
        {
          deal: *deal,
          cents: { list: 10000, offered: 9000, cost: 9000 },
          quantity: 1,
          termMonths: 12,
        }
    expect: { verdict: review, rules: [standard, thin-margin] }
  - name: selling below it cannot
    request:
      input:
        {
          deal: *deal,
          cents: { list: 10000, offered: 9000, cost: 9001 },
          quantity: 1,
          termMonths: 12,
        }
    expect: { verdict: deny, rules: [standard, thin-margin, below-cost] }
  - name: a price above the list is denied
    request:
      input:
        {
          deal: *deal,
          cents: { list: 10000, offered: 10001, cost: 3000 },
          quantity: 1,
          termMonths: 12,
        }
    expect: { verdict: deny, rules: [standard, above-list] }
  - name: a price held for 13 months needs a person
    request:
      input:
        {
          deal: *deal,
          cents: { list: 10000, offered: 9500, cost: 3000 },
          quantity: 1,
          termMonths: 13,
        }
    expect: { verdict: review, rules: [standard, long-term] }
  - name: giving up exactly 5,000 goes ahead
    request:
      input:
        {
          deal: *deal,
          cents: { list: 10000, offered: 9000, cost: 3000 },
          quantity: 500,
          termMonths: 12,
        }
    expect: { verdict: allow }
  - name: a small discount on a larger order needs a person
    request:
      input:
        {
          deal: *deal,
          cents: { list: 10000, offered: 9000, cost: 3000 },
          quantity: 501,
          termMonths: 12,
        }
    expect: { verdict: review, rules: [standard], reasons: [CONSEQUENCE_OUT_OF_BOUNDS] }
  - name: a deal in several quotes is caught
    request:
      spent: { customer-quarter: 4951 }
    expect: { verdict: review, reasons: [BUDGET_EXCEEDED] }
  - name: a generous requester needs a person
    request:
      spent: { requester-month: 24951 }
    expect: { verdict: review, reasons: [BUDGET_EXCEEDED] }
  - name: figures that agree with the price book go ahead
    request:
      context: { priceBook: { list: 10000, cost: 3000 } }
    expect: { verdict: allow }
  - name: an understated list price is denied
    request:
      context: { priceBook: { list: 20000, cost: 3000 } }
    expect: { verdict: deny, rules: [standard, misquoted] }
  - name: the plan cannot offer another price
    request:
      actions: [{ type: offer_price, params: { cents: { offered: 1 } } }]
    expect: { verdict: deny, rules: [plan-differs, standard] }
  - name: missing fields are asked for
    request:
      input: { deal: *deal }
    expect: { verdict: clarify, reasons: [INPUT_MISSING] }
