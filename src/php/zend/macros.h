/* What PHP offers only as a macro or an inline function, or declares differently by version or in debug builds. */

#include "php.h"

#include "ext/date/php_date.h"
#include "ext/json/php_json.h"
#include "ext/spl/spl_array.h"
#include "ext/spl/spl_exceptions.h"
#include "ext/standard/file.h"
#include "zend_attributes.h"
#include "zend_exceptions.h"

static const uint32_t GRANT_REFCOUNTED = IS_TYPE_REFCOUNTED << Z_TYPE_FLAGS_SHIFT;
static const uint32_t GRANT_COLLECTABLE = IS_TYPE_COLLECTABLE << Z_TYPE_FLAGS_SHIFT;
static const uint32_t GRANT_TYPE_MASK = Z_TYPE_MASK;
static const uint32_t GRANT_PACKED = HASH_FLAG_PACKED;
static const uint32_t GRANT_UNINITIALIZED = HASH_FLAG_UNINITIALIZED;
static const uint32_t GRANT_STATIC_KEYS = HASH_FLAG_STATIC_KEYS;
static const uint32_t GRANT_END_OF_CHAIN = HT_INVALID_IDX;
static const uint32_t GRANT_READONLY = ZEND_ACC_READONLY;
static const size_t GRANT_FIRST_ARGUMENT = ZEND_CALL_FRAME_SLOT;

void grant_make_reference(zval *value);
/* As PHP coerces an argument of the running method to IS_STRING, IS_DOUBLE or _IS_BOOL; false where it would not. */
bool grant_coerce(zval *value, uint32_t number, uint32_t type);
bool grant_returns_reference(const zend_function *function);
/* The `name` of a method that does nothing but `return $this->name`, or null. */
zend_string *grant_returned_property(const zend_function *method);
/* The `name` of the first `$this->name` that a method writes from instruction `*from` on, or null. It moves `*from`
 * past that one, and tells whether what is written is the method's first argument as it was passed. */
zend_string *grant_written_property(const zend_function *method, uint32_t *from, bool *is_argument);
/* False only if a method uses `$this` for nothing but properties of other names. */
bool grant_may_read_property(const zend_function *method, const char *name, size_t length);
/* A bit for each type of value in the property that the method's return type neither converts nor refuses. */
uint32_t grant_types_returned_as_they_are(const zend_function *method, const zend_property_info *property);

void grant_mark_sensitive(zend_function *function, uint32_t index);
/* Stops a debug build from holding a method to its declared types, since an enum may stand for a string. */
void grant_allow_wider_arguments(zend_function *function);
bool grant_has_attribute(HashTable *attributes, const char *lowercase_name, size_t length);

bool grant_has_get_hook(const zend_property_info *property);
bool grant_has_set_hook(const zend_property_info *property);
bool grant_is_virtual(const zend_property_info *property);
bool grant_is_lazy(zend_object *object);
/* A lazy object once it is initialised, or the instance behind it if it is a proxy. Null if that threw. */
zend_object *grant_real_object(zend_object *object);
/* An object with the same properties, made without __clone() and freed without __destruct(). */
zend_object *grant_copy_object(zend_object *object);
void grant_reset_property(zend_object *object, const zend_property_info *property);
HashTable *grant_debug_properties(zend_object *object);
void grant_release_array(HashTable *table);
/* A `get_properties_for` handler's answer: `shown` to var_dump() and an array cast, and otherwise nothing. */
HashTable *grant_properties_for(zend_object *object, zend_prop_purpose purpose, HashTable *(*shown)(zend_object *));
/* The live object with this handle, or null. */
zend_object *grant_object_at(uint32_t handle);
/* The handle of the next live object of a class that is no interface, or 0. */
uint32_t grant_next_instance(const zend_class_entry *wanted, uint32_t after);

bool grant_has_open_basedir(void);

/* Opens a stream to read, in the default context, with no warning if that fails. */
php_stream *grant_stream_open(const char *url);
int64_t grant_stream_read(php_stream *stream, char *buffer, size_t length);
void grant_stream_close(php_stream *stream);

/* Of the running Fiber's or thread's C stack. False where PHP does not know its size, as before 8.3. */
bool grant_is_stack_half_used(void);

int grant_zone_offset(int64_t time);
