# Prints the validation concordance of glmnet's Cox lasso by seed, as JSON.
# Usage: Rscript peer_glmnet.R TRAINING.csv VALIDATION.csv TIME EVENT SEEDS

arguments <- commandArgs(trailingOnly = TRUE)
outcome <- arguments[3:4]
training <- read.csv(arguments[1], check.names = FALSE)
validation <- read.csv(arguments[2], check.names = FALSE)
genes <- setdiff(names(training), outcome)

# glmnet refuses a time of 0. The partial likelihood sees only their order.
response <- survival::Surv(training[[outcome[1]]] + 1, training[[outcome[2]]])
observed <- survival::Surv(validation[[outcome[1]]], validation[[outcome[2]]])

fits <- lapply(seq_len(as.integer(arguments[5])), function(seed) {
  set.seed(seed)
  fit <- glmnet::cv.glmnet(as.matrix(training[genes]), response, family = "cox",
                           lambda.min.ratio = 0.2, nlambda = 40)
  risk <- drop(predict(fit, as.matrix(validation[genes]), s = "lambda.min"))
  score <- survival::concordance(observed ~ risk, reverse = TRUE)
  list(concordance = score$concordance, se = sqrt(score$var),
       size = fit$nzero[[fit$index[1]]])
})
cat(jsonlite::toJSON(fits, auto_unbox = TRUE))
