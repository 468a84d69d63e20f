dnl Lets phpize, configure and make build the extension with cargo. It has a folder of its own because configure writes
dnl a Makefile, which would replace the project's.

PHP_ARG_ENABLE([grant],
  [whether to enable Grant],
  [AS_HELP_STRING([--enable-grant], [Enable Grant, access control from one JSON file])],
  [yes])

if test "$PHP_GRANT" != "no"; then
  AC_PATH_PROG([CARGO], [cargo])
  AS_IF([test -z "$CARGO"], [AC_MSG_ERROR([Grant needs Rust 1.95 or later, and cargo was not found: see rustup.rs])])

  dnl PIE reaches this folder through a symlink.
  grant_m4=$(GRANT_M4="$srcdir/config.m4" "$PHP_EXECUTABLE" -n -r 'echo realpath(getenv("GRANT_M4"));')
  GRANT_SOURCE=$(dirname "$(dirname "$grant_m4")")
  AS_IF([test ! -f "$GRANT_SOURCE/Cargo.toml"],
    [AC_MSG_ERROR([Grant's sources are not in $GRANT_SOURCE: build this folder inside a whole copy of the project])])

  dnl cargo starts over when these are spelt differently, so keep the spelling of `make build` for the same programs.
  GRANT_PHP=$(command -v "${PHP:-php}")
  test "$GRANT_PHP" -ef "$PHP_EXECUTABLE" || GRANT_PHP=$PHP_EXECUTABLE
  GRANT_PHP_CONFIG=$(command -v "$PHP_CONFIG")

  PHP_MODULES="$PHP_MODULES modules/grant.so"
  PHP_SUBST([GRANT_SOURCE])
  PHP_SUBST([GRANT_PHP])
  PHP_SUBST([GRANT_PHP_CONFIG])
  PHP_ADD_MAKEFILE_FRAGMENT([$srcdir/Makefile.frag], [$srcdir], [.])
fi
