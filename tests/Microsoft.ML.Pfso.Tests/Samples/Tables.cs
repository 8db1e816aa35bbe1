using System.Text;
using Quickstart;

namespace Microsoft.ML.Pfso.Tests;

internal static class Tables
{
    extension(Table table)
    {
        /// <summary>Whether each row of a binary table is positive.</summary>
        public bool[] Labels => [.. table.Label.Values.Select(value => value == 1)];
    }

    public static Table Read(string text, ReadOptions? options = null) =>
        TableReader.Read(Encoding.UTF8.GetBytes(text), options ?? new ReadOptions());

    public static string Generate(string header, int rows, Func<int, string> row) =>
        string.Join('\n', Enumerable.Range(0, rows).Select(row).Prepend(header));

    public static string[] Said(this Table table, string topic) =>
        [.. table.Findings.Items.Where(item => item.Topic == topic).Select(item => item.Text)];
}
