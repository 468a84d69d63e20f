//! Generates, from the headers of the PHP being built for, the bindings that ext-php-rs lacks, and compiles the C
//! that stands in for PHP's macros. The engine alone needs neither.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(packed_zvals)");
    #[cfg(feature = "php")]
    if let Err(problem) = php::bind() {
        println!("cargo::error={}", problem.to_string().replace('\n', " "));
    }
}

#[cfg(feature = "php")]
mod php {
    use std::{env, error::Error, ffi::OsStr, ops::RangeInclusive, path::PathBuf, process::Command};

    type Result<T> = std::result::Result<T, Box<dyn Error>>;

    /// The releases whose internals src/php/zend was written for, as major and minor version.
    const SUPPORTED: RangeInclusive<(u32, u32)> = (8, 1)..=(8, 6);

    const HEADER: &str = "src/php/zend/macros.h";
    const SOURCE: &str = "src/php/zend/macros.c";

    const ITEMS: &[&str] = &[
        "grant_.*",
        "GRANT_.*",
        "_?zend_fcall_info",
        "zend_result",
        "_?zend_prop_purpose",
        "ZEND_RESULT_CODE",
        "array_set_zval_key",
        "object_init_ex",
        "php_check_open_basedir_ex",
        "php_date_get_(date|immutable)_ce",
        "php_json_serializable_ce",
        "spl_ce_(ArrayIterator|ArrayObject|RuntimeException)",
        "zend_argument_type_error",
        "zend_call_function",
        "zend_clear_exception",
        "zend_compare",
        "zend_declare_typed_property",
        "zend_hash_func",
        "zend_hash_real_init_mixed",
        "zend_read_property_ex",
        "zend_set_memory_limit",
        "zend_symtable_to_proptable",
        "zend_update_property",
    ];

    pub fn bind() -> Result<()> {
        println!("cargo::rerun-if-changed={HEADER}");
        println!("cargo::rerun-if-changed={SOURCE}");
        println!("cargo::rerun-if-env-changed=PHP_CONFIG");
        let php_config = env::var_os("PHP_CONFIG").unwrap_or_else(|| "php-config".into());
        let number: u32 = output(&php_config, "--vernum")?.parse()?;
        let version = (number / 10_000, number / 100 % 100);
        check_supported(version)?;
        if version >= (8, 2) {
            println!("cargo::rustc-cfg=packed_zvals");
        }

        let includes = output(&php_config, "--includes")?;
        let includes: Vec<&str> = includes.split_whitespace().collect();
        cc::Build::new().file(SOURCE).flags(&includes).warnings(false).try_compile("grant_macros")?;

        // Every type that these items mention is ext-php-rs's, so that there is one `zval`.
        let mut builder = bindgen::builder().header(HEADER).clang_args(&includes).allowlist_recursively(false);
        if cfg!(target_os = "macos") {
            builder = builder.clang_args(["-isysroot", &output("xcrun".as_ref(), "--show-sdk-path")?]);
        }
        let builder = ITEMS.iter().fold(builder, |builder, item| builder.allowlist_item(item));
        let builder = builder.parse_callbacks(Box::new(bindgen::CargoCallbacks::new()));
        let bindings = builder.derive_copy(false).derive_debug(false).layout_tests(false).generate()?;
        Ok(bindings.write_to_file(PathBuf::from(env::var("OUT_DIR")?).join("zend.rs"))?)
    }

    fn check_supported(version: (u32, u32)) -> Result<()> {
        if SUPPORTED.contains(&version) {
            return Ok(());
        }
        let [found, oldest, newest] =
            [version, *SUPPORTED.start(), *SUPPORTED.end()].map(|(major, minor)| format!("{major}.{minor}"));
        Err(format!(
            "this release of Grant supports PHP {oldest} to {newest}, but php-config is that of PHP {found}. Grant \
             reads PHP's memory directly, and each version lays it out anew. Get a release of Grant for PHP {found}, \
             or set PHP and PHP_CONFIG to a supported PHP."
        )
        .into())
    }

    fn output(program: &OsStr, argument: &str) -> Result<String> {
        let failed = |why: &dyn std::fmt::Display| format!("`{} {argument}` failed: {why}", program.display());
        let output = Command::new(program).arg(argument).output().map_err(|error| failed(&error))?;
        if !output.status.success() {
            return Err(failed(&String::from_utf8_lossy(&output.stderr)).into());
        }
        Ok(String::from_utf8(output.stdout)?.trim().into())
    }
}
