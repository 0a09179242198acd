# Run these with "countersign policy test policies". No handler runs, so each case gives the
# context that would have been fetched and the actions that would have been planned.
defaults:
  decision: refund
  context: { order: { refunded: false } }
cases:
  - name: exactly 500 goes ahead unattended
    request:
      input: { orderId: '1042', amount: 500 }
      actions: [{ type: issue_refund, target: '1042', params: { amount: 500 } }]
    expect: { verdict: allow, rules: [routine], risk: low }
  - name: a cent more needs a person
    request:
      input: { orderId: '1042', amount: 500.01 }
      actions: [{ type: issue_refund, target: '1042', params: { amount: 500.01 } }]
    expect: { verdict: review, rules: [routine, large], risk: high }
  - name: an order is refunded only once
    request:
      input: { orderId: '1042', amount: 30 }
      context: { order: { refunded: true } }
      actions: [{ type: issue_refund, target: '1042', params: { amount: 30 } }]
    expect: { verdict: deny, rules: [routine, repeat] }
  - name: a request with no amount is sent back
    request:
      input: { orderId: '1042' }
    expect: { verdict: clarify, reasons: [INPUT_MISSING] }
