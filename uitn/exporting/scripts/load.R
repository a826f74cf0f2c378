# Load this export with its types, labels and missing codes. Needs only base R.
#
#   source("load.R")
#   study <- load_study()
#
# A special code becomes NA, and its meaning goes into a column named like voided_special.
# Clock times are minutes after midnight. attr(column, "label") is a column's label.
# With labels = FALSE, codes stay numbers.

load_study <- function(folder = ".", labels = TRUE) {
  # The apostrophe that keeps a spreadsheet from running text as a formula.
  guard <- "(*UCP)^'(?='*([\t\r\n]|\\s*[-=+@\uff0d\uff1d\uff0b\uff20]))"

  read <- function(name) {
    table <- read.csv(file.path(folder, paste0(name, ".csv")), colClasses = "character",
                      na.strings = "", encoding = "UTF-8", check.names = FALSE)
    names(table)[1] <- sub("^[^a-z]+", "", names(table)[1], useBytes = TRUE)  # byte-order mark
    table[] <- lapply(table, function(text) sub(guard, "", text, perl = TRUE))
    table
  }

  minutes <- function(text) {
    hour <- as.integer(sub(":.*", "", text)) %% 12L + 12L * endsWith(text, "PM")
    60L * hour + as.integer(gsub(".*:| .*", "", text))
  }

  typed <- function(text, type) {
    switch(type,
      code = , integer = , days = as.integer(text),
      decimal = as.numeric(text),
      date = as.Date(text, "%Y-%m-%d"),
      moment = as.POSIXct(text, "UTC", format = "%Y-%m-%dT%H:%M:%SZ"),
      time = minutes(text),
      text)
  }

  book <- read("codebook")
  codes <- read("codebook_codes")
  codes <- codes[is.na(codes$wording), ]

  load_table <- function(name) {
    texts <- read(name)
    table <- texts[0]
    for (row in which(book$table == name)) {
      column <- book$column[row]
      own <- codes[codes$table == name & codes$column == column, ]
      listed <- own[own$special == "0", ]
      special <- own[own$special == "1", ]
      text <- texts[[column]]
      answers <- replace(text, text %in% special$code, NA)
      # A scale with an unnamed step stays a number.
      named <- labels && nrow(listed) && !anyNA(listed$label) && !anyDuplicated(listed$label)
      values <- if (named) factor(answers, listed$code, listed$label) else typed(answers, book$type[row])
      table[[column]] <- structure(values, label = book$label[row])
      if (nrow(special)) table[[paste0(column, "_special")]] <- factor(text, special$code, special$label)
    }
    table
  }

  sapply(unique(book$table), load_table, simplify = FALSE)
}
