hidden: [[16], [32, 32], [64, 64], [192, 192]]
learning_rate: {low: 0.0003, high: 0.01, log: true}
weight_decay: {low: 0.001, high: 1.0, log: true}
loss: [mse, huber]
