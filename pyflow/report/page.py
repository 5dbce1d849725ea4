def render_page(results, flow):
    return ""
