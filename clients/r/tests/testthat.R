library(testthat)
library(parni)

# A variable of their own, so that the tests never fill a daemon that is in use.
if (nzchar(Sys.getenv("PARNI_TEST_URL"))) {
  Sys.setenv(PARNI_URL = Sys.getenv("PARNI_TEST_URL"), PARNI_TOKEN = "")
  test_check("parni")
}
