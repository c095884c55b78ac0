kernel: [linear, rbf]
C: {low: 0.01, high: 30.0, log: true}
epsilon: {low: 0.01, high: 0.5, log: true}
