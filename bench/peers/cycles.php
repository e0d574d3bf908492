<?php
// The PHP peer of workloads/cycles.mjs. Usage: php cycles.php pairs|ring|list NODES

final class Node
{
    public $next;
}

function pairs(int $nodes): array
{
    $firsts = [];
    for ($i = 0; $i < intdiv($nodes, 2); $i++) {
        $first = new Node();
        $first->next = new Node();
        $first->next->next = $first;
        $firsts[] = $first;
    }
    return $firsts;
}

function ring(int $nodes): Node
{
    $head = $last = new Node();
    for ($i = 1; $i < $nodes; $i++) {
        $node = new Node();
        $node->next = $head;
        $head = $node;
    }
    $last->next = $head;
    return $head;
}

// An array is a value, so it holds itself by way of an object.
function wideList(int $nodes): Node
{
    $list = new Node();
    $list->next = [$list];
    for ($i = 0; $i < $nodes; $i++) {
        $list->next[] = new Node();
    }
    return $list;
}

[, $shape, $nodes] = $argv;
ini_set('memory_limit', '-1');
gc_disable(); // so that all the work falls in the one call that is timed
$root = ['pairs' => 'pairs', 'ring' => 'ring', 'list' => 'wideList'][$shape]((int) $nodes);

$start = hrtime(true);
unset($root);
$collected = gc_collect_cycles();
$elapsed = hrtime(true) - $start;

echo json_encode(['time' => $elapsed / 1e6, 'checksum' => $collected - ($shape === 'list' ? 2 : 0)]), "\n";
