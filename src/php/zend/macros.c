#include "macros.h"

void grant_make_reference(zval *value) {
    ZVAL_MAKE_REF(value);
}

bool grant_coerce(zval *value, uint32_t number, uint32_t type) {
    zend_string *text;
    double real;
    bool truth;
    /* For a string, PHP converts the zval in place. */
    if (type == IS_STRING) {
        return zend_parse_parameter(ZEND_PARSE_PARAMS_QUIET, number, value, "S", &text) == SUCCESS;
    }
    if (type == IS_DOUBLE && zend_parse_parameter(ZEND_PARSE_PARAMS_QUIET, number, value, "d", &real) == SUCCESS) {
        zval_ptr_dtor(value);
        ZVAL_DOUBLE(value, real);
        return true;
    }
    if (type == _IS_BOOL && zend_parse_parameter(ZEND_PARSE_PARAMS_QUIET, number, value, "b", &truth) == SUCCESS) {
        zval_ptr_dtor(value);
        ZVAL_BOOL(value, truth);
        return true;
    }
    return false;
}

bool grant_returns_reference(const zend_function *function) {
    return (function->common.fn_flags & ZEND_ACC_RETURN_REFERENCE) != 0;
}

static bool takes_result_of(const zend_op *op, const zend_op *earlier) {
    return op->op1_type == earlier->result_type && op->op1.var == earlier->result.var;
}

zend_string *grant_returned_property(const zend_function *method) {
    if (method->type != ZEND_USER_FUNCTION || method->op_array.last < 2 ||
        (method->common.fn_flags & (ZEND_ACC_DEPRECATED | ZEND_ACC_RETURN_REFERENCE | ZEND_ACC_GENERATOR))) {
        return NULL;
    }
    const zend_op *fetch = method->op_array.opcodes, *next = fetch + 1;
    if (fetch->opcode != ZEND_FETCH_OBJ_R || fetch->op1_type != IS_UNUSED || fetch->op2_type != IS_CONST) {
        return NULL;
    }
    if (method->op_array.last > 2 && next->opcode == ZEND_VERIFY_RETURN_TYPE && takes_result_of(next, fetch)) {
        next++;
    }
    const zval *name = RT_CONSTANT(fetch, fetch->op2);
    bool is_returned = next->opcode == ZEND_RETURN && takes_result_of(next, fetch);
    return is_returned && Z_TYPE_P(name) == IS_STRING ? Z_STR_P(name) : NULL;
}

static bool is_first_argument(zend_uchar type, znode_op operand) {
    return type == IS_CV && operand.var == EX_NUM_TO_VAR(0);
}

static bool may_change_first_argument(const zend_op_array *code) {
    for (const zend_op *op = code->opcodes + 1; op < code->opcodes + code->last; op++) {
        if (is_first_argument(op->result_type, op->result)) {
            return true;
        }
        switch (is_first_argument(op->op1_type, op->op1) ? op->opcode : ZEND_NOP) {
        case ZEND_ASSIGN: case ZEND_ASSIGN_OP: case ZEND_ASSIGN_REF: case ZEND_ASSIGN_DIM: case ZEND_ASSIGN_DIM_OP:
        case ZEND_PRE_INC: case ZEND_PRE_DEC: case ZEND_POST_INC: case ZEND_POST_DEC: case ZEND_FETCH_DIM_W:
        case ZEND_FETCH_DIM_RW: case ZEND_UNSET_DIM: case ZEND_SEND_REF: case ZEND_FE_RESET_RW: case ZEND_MAKE_REF:
            return true;
        }
    }
    return false;
}

zend_string *grant_written_property(const zend_function *method, uint32_t *from, bool *is_argument) {
    const zend_op_array *code = &method->op_array;
    while (method->type == ZEND_USER_FUNCTION && *from < code->last) {
        const zend_op *op = &code->opcodes[(*from)++];
        switch (op->op1_type == IS_UNUSED && op->op2_type == IS_CONST ? op->opcode : ZEND_NOP) {
        case ZEND_ASSIGN_OBJ: case ZEND_ASSIGN_OBJ_OP: case ZEND_ASSIGN_OBJ_REF: case ZEND_FETCH_OBJ_W:
        case ZEND_FETCH_OBJ_RW: case ZEND_FETCH_OBJ_UNSET: case ZEND_UNSET_OBJ: case ZEND_PRE_INC_OBJ:
        case ZEND_PRE_DEC_OBJ: case ZEND_POST_INC_OBJ: case ZEND_POST_DEC_OBJ:
            if (Z_TYPE_P(RT_CONSTANT(op, op->op2)) == IS_STRING) {
                *is_argument = op->opcode == ZEND_ASSIGN_OBJ && code->num_args > 0 &&
                               is_first_argument(op[1].op1_type, op[1].op1) && !may_change_first_argument(code);
                return Z_STR_P(RT_CONSTANT(op, op->op2));
            }
        }
    }
    return NULL;
}

bool grant_may_read_property(const zend_function *method, const char *name, size_t length) {
    if (method->type != ZEND_USER_FUNCTION) {
        return true;
    }
    for (const zend_op *op = method->op_array.opcodes; op < method->op_array.opcodes + method->op_array.last; op++) {
        switch (op->opcode) {
        case ZEND_FETCH_THIS: case ZEND_INIT_STATIC_METHOD_CALL: case ZEND_DECLARE_LAMBDA_FUNCTION:
        case ZEND_INCLUDE_OR_EVAL:
            return true;
        case ZEND_INIT_METHOD_CALL:
            if (op->op1_type == IS_UNUSED) {
                return true;
            }
            break;
        case ZEND_FETCH_OBJ_R: case ZEND_FETCH_OBJ_IS: case ZEND_FETCH_OBJ_W: case ZEND_FETCH_OBJ_RW:
        case ZEND_FETCH_OBJ_FUNC_ARG: case ZEND_ISSET_ISEMPTY_PROP_OBJ: case ZEND_ASSIGN_OBJ_OP:
            if (op->op1_type == IS_UNUSED) {
                const zval *read = op->op2_type == IS_CONST ? RT_CONSTANT(op, op->op2) : NULL;
                if (!read || Z_TYPE_P(read) != IS_STRING) {
                    return true;
                }
                /* A hook, or `__get`, may read any other. */
                const zend_property_info *property =
                    zend_hash_find_ptr(&method->common.scope->properties_info, Z_STR_P(read));
                bool is_it = Z_STRLEN_P(read) == length && memcmp(Z_STRVAL_P(read), name, length) == 0;
                if (is_it || !property || grant_has_get_hook(property)) {
                    return true;
                }
            }
        }
    }
    return false;
}

uint32_t grant_types_returned_as_they_are(const zend_function *method, const zend_property_info *property) {
    if (!(method->common.fn_flags & ZEND_ACC_HAS_RETURN_TYPE)) {
        return MAY_BE_ANY;
    }
    zend_type returned = method->common.arg_info[-1].type, held = property->type;
    uint32_t types = ZEND_TYPE_PURE_MASK(returned) & MAY_BE_ANY;
    if (ZEND_TYPE_HAS_NAME(returned) && ZEND_TYPE_HAS_NAME(held)) {
        zend_string *name = ZEND_TYPE_NAME(returned);
        bool is_relative = zend_string_equals_literal_ci(name, "self") || zend_string_equals_literal_ci(name, "parent");
        if (zend_string_equals_ci(name, ZEND_TYPE_NAME(held)) && (!is_relative || property->ce == method->common.scope)) {
            types |= MAY_BE_OBJECT;
        }
    }
    return types;
}

void grant_mark_sensitive(zend_function *function, uint32_t index) {
#if PHP_VERSION_ID >= 80200
    zend_add_parameter_attribute(function, index, zend_ce_sensitive_parameter->name, 0);
#endif
}

void grant_allow_wider_arguments(zend_function *function) {
#if ZEND_DEBUG
    function->common.fn_flags &= ~ZEND_ACC_HAS_TYPE_HINTS;
#endif
}

bool grant_has_attribute(HashTable *attributes, const char *lowercase_name, size_t length) {
    return zend_get_attribute_str(attributes, lowercase_name, length) != NULL;
}

bool grant_has_get_hook(const zend_property_info *property) {
#if PHP_VERSION_ID >= 80400
    return property->hooks && property->hooks[ZEND_PROPERTY_HOOK_GET];
#else
    return false;
#endif
}

bool grant_has_set_hook(const zend_property_info *property) {
#if PHP_VERSION_ID >= 80400
    return property->hooks && property->hooks[ZEND_PROPERTY_HOOK_SET];
#else
    return false;
#endif
}

bool grant_is_virtual(const zend_property_info *property) {
#if PHP_VERSION_ID >= 80400
    return (property->flags & ZEND_ACC_VIRTUAL) != 0;
#else
    return false;
#endif
}

bool grant_is_lazy(zend_object *object) {
#if PHP_VERSION_ID >= 80400
    return zend_object_is_lazy(object);
#else
    return false;
#endif
}

zend_object *grant_real_object(zend_object *object) {
#if PHP_VERSION_ID >= 80400
    /* The instance behind a proxy may have been made lazy in its turn. */
    while (object && zend_object_is_lazy(object)) {
        zend_object *real = zend_lazy_object_init(object);
        if (real == object) {
            break;
        }
        object = real;
    }
#endif
    return object;
}

static void copy_dereferenced(zval *value) {
    zval original = *value;
    ZVAL_COPY_DEREF(value, &original);
}

zend_object *grant_copy_object(zend_object *object) {
    zend_object *copy = zend_objects_new(object->ce);
    GC_ADD_FLAGS(copy, IS_OBJ_DESTRUCTOR_CALLED);
    for (int slot = 0; slot < object->ce->default_properties_count; slot++) {
        ZVAL_COPY_VALUE_PROP(&copy->properties_table[slot], &object->properties_table[slot]);
        copy_dereferenced(&copy->properties_table[slot]);
    }
    if (object->properties) {
        zend_string *name;
        zval *value;
        HashTable *properties = zend_std_get_properties(copy);
        ZEND_HASH_FOREACH_STR_KEY_VAL(object->properties, name, value) {
            if (name && Z_TYPE_P(value) != IS_INDIRECT) {
                copy_dereferenced(zend_hash_update(properties, name, value));
            }
        } ZEND_HASH_FOREACH_END();
    }
    return copy;
}

void grant_reset_property(zend_object *object, const zend_property_info *property) {
    zval *place = OBJ_PROP(object, property->offset), old = *place;
    ZVAL_COPY_OR_DUP_PROP(place, &CE_DEFAULT_PROPERTIES_TABLE(object->ce)[OBJ_PROP_TO_NUM(property->offset)]);
    zval_ptr_dtor(&old);
}

HashTable *grant_debug_properties(zend_object *object) {
    zval value;
    ZVAL_OBJ(&value, object);
    return zend_get_properties_for(&value, ZEND_PROP_PURPOSE_DEBUG);
}

void grant_release_array(HashTable *table) {
    zend_release_properties(table);
}

HashTable *grant_properties_for(zend_object *object, zend_prop_purpose purpose, HashTable *(*shown)(zend_object *)) {
    bool is_shown = purpose == ZEND_PROP_PURPOSE_DEBUG || purpose == ZEND_PROP_PURPOSE_ARRAY_CAST;
    HashTable *table = is_shown ? shown(object) : NULL;
    return table ? table : zend_std_get_properties_for(object, purpose);
}

zend_object *grant_object_at(uint32_t handle) {
    zend_object *object = handle > 0 && handle < EG(objects_store).top ? EG(objects_store).object_buckets[handle] : NULL;
    bool is_live = object && IS_OBJ_VALID(object) && GC_REFCOUNT(object) > 0 && !(OBJ_FLAGS(object) & IS_OBJ_FREE_CALLED);
    return is_live ? object : NULL;
}

uint32_t grant_next_instance(const zend_class_entry *wanted, uint32_t after) {
    for (uint32_t handle = after + 1; handle < EG(objects_store).top; handle++) {
        zend_object *object = EG(objects_store).object_buckets[handle];
        for (zend_class_entry *class = IS_OBJ_VALID(object) ? object->ce : NULL; class; class = class->parent) {
            if (class == wanted && grant_object_at(handle)) {
                return handle;
            }
        }
    }
    return 0;
}

bool grant_has_open_basedir(void) {
    return PG(open_basedir) && *PG(open_basedir);
}

php_stream *grant_stream_open(const char *url) {
    zval *given = NULL;
    return php_stream_open_wrapper_ex(url, "rb", 0, NULL, php_stream_context_from_zval(given, 0));
}

int64_t grant_stream_read(php_stream *stream, char *buffer, size_t length) {
    return php_stream_read(stream, buffer, length);
}

void grant_stream_close(php_stream *stream) {
    php_stream_close(stream);
}

bool grant_is_stack_half_used(void) {
#ifdef ZEND_CHECK_STACK_LIMIT
    uintptr_t base = (uintptr_t) EG(stack_base), limit = (uintptr_t) EG(stack_limit);
    return limit && limit < base && (uintptr_t) zend_call_stack_position() < limit + (base - limit) / 2;
#else
    return false;
#endif
}

int grant_zone_offset(int64_t time) {
    return php_idate('Z', (time_t) time, false);
}
